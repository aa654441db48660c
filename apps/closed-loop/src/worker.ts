// The entry of a training thread.
import { parentPort, workerData } from 'node:worker_threads';
import { isKmpcError } from '@kmpc/core';
import { loadRegistry } from './node/plugins.js';
import type { WorkerData, WorkerReply } from './node/pool.js';
import { createChunkRunner } from './training/chunks.js';
import type { Trajectories } from './training/episodes.js';

const { job, pluginUrls } = workerData as WorkerData;
const runner = loadRegistry(pluginUrls).then((registry) => createChunkRunner(job, registry));

parentPort?.on('message', async (chunk: Trajectories) => {
  const reply = (message: WorkerReply, transfer: ArrayBuffer[] = []): void =>
    parentPort?.postMessage(message, transfer);
  try {
    const part = (await runner)(chunk);
    reply({ part }, [part.triangle.data.buffer as ArrayBuffer]);
  } catch (error) {
    if (!isKmpcError(error)) throw error;
    reply({ code: error.code, message: error.message, path: error.path });
  }
});
