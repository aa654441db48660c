// The entry of a thread that simulates training runs, or tries a search's candidates.
import { parentPort, workerData } from 'node:worker_threads';
import { isKmpcError } from '@kmpc/core';
import { createTrialRunner, type Trial } from '@kmpc/edmd';
import { createTaskRunner, type Task } from './auto/tasks.js';
import { loadRegistry } from './node/plugins.js';
import type { WorkerData, WorkerReply } from './node/pool.js';
import { createChunkRunner } from './training/chunks.js';
import type { Trajectories } from './training/episodes.js';

const { job, pluginUrls } = workerData as WorkerData;
const runner = loadRegistry(pluginUrls).then((registry) => {
  if ('study' in job) return createTaskRunner(job, registry);
  return 'excerpt' in job ? createTrialRunner(job, registry) : createChunkRunner(job, registry);
});

parentPort?.on('message', async (task: Trial & Trajectories & Task) => {
  const reply = (message: WorkerReply<unknown>, transfer: ArrayBuffer[] = []): void =>
    parentPort?.postMessage(message, transfer);
  try {
    const answer = (await runner)(task);
    // A chunk is answered at once, so that answers keep their order. A search's tasks are sent one at a time.
    if (answer instanceof Promise) reply({ result: await answer });
    else reply({ result: answer }, [answer.triangle.data.buffer as ArrayBuffer]);
  } catch (error) {
    if (!isKmpcError(error)) throw error;
    reply({ code: error.code, message: error.message, path: error.path });
  }
});
