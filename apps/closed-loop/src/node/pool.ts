import { Worker } from 'node:worker_threads';
import { KmpcError, messageOf, type Path } from '@kmpc/core';
import type { PartialFit } from '@kmpc/edmd';
import type { WorkerPool } from '../environment.js';
import type { ChunkRunner, TrainingJob } from '../training/chunks.js';

export interface WorkerData {
  readonly job: TrainingJob;
  readonly pluginUrls: readonly string[];
}

export type WorkerReply = { part: PartialFit } | { code: string; message: string; path: Path };

function connect(worker: Worker): ChunkRunner {
  const waiting: ((reply: WorkerReply) => void)[] = [];
  let failure: WorkerReply | undefined;
  const fail = (cause: string): void => {
    failure ??= { code: 'run-failed', message: `a training worker stopped: ${cause}`, path: [] };
    for (const answer of waiting.splice(0)) answer(failure);
  };
  worker.on('message', (reply: WorkerReply) => waiting.shift()?.(reply));
  worker.on('error', (error) => fail(messageOf(error)));
  worker.on('exit', (code) => fail(`exit code ${code}`));
  return async (chunk) => {
    worker.postMessage(chunk);
    const reply = failure ?? (await new Promise<WorkerReply>((answer) => waiting.push(answer)));
    if ('part' in reply) return reply.part;
    throw new KmpcError(reply.code, reply.message, reply.path);
  };
}

export function startPool(workerData: WorkerData, count: number): WorkerPool {
  const workers = Array.from(
    { length: count },
    () => new Worker(new URL('./worker.js', import.meta.url), { workerData, execArgv: [], stdout: true }),
  );
  // Standard output is for results, whatever a plugin prints.
  for (const worker of workers) worker.stdout.on('data', (text) => process.stderr.write(text));
  return {
    runners: workers.map(connect),
    close: () => Promise.all(workers.map((worker) => worker.terminate())),
  };
}
