import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { KmpcError, messageOf, type Path } from '@kmpc/core';
import type { SearchJob, StartSearch } from '@kmpc/edmd';
import type { LoopSearchJob } from '../auto/tasks.js';
import type { TrainingJob } from '../training/chunks.js';
import { findPlugin } from './plugins.js';

/** A search has too few large candidates to keep more threads busy. */
export const MOST_SEARCH_THREADS = 6;

/** A shorter log is searched before threads would have started. */
const LEAST_VALUES = 400;

export interface WorkerData {
  readonly job: TrainingJob | SearchJob | LoopSearchJob;
  readonly pluginUrls: readonly string[];
}

export type WorkerReply<Result> = { result: Result } | { code: string; message: string; path: Path };

export interface Pool<Task, Result> {
  readonly runners: ((task: Task) => Promise<Result>)[];
  close(): Promise<unknown>;
}

function connect<Task, Result>(worker: Worker): (task: Task) => Promise<Result> {
  const waiting: ((reply: WorkerReply<Result>) => void)[] = [];
  let failure: WorkerReply<Result> | undefined;
  const fail = (cause: string): void => {
    failure ??= { code: 'run-failed', message: `a training worker stopped: ${cause}`, path: [] };
    for (const answer of waiting.splice(0)) answer(failure);
  };
  worker.on('message', (reply: WorkerReply<Result>) => waiting.shift()?.(reply));
  worker.on('error', (error) => fail(messageOf(error)));
  worker.on('exit', (code) => fail(`exit code ${code}`));
  return async (task) => {
    worker.postMessage(task);
    const reply = failure ?? (await new Promise<WorkerReply<Result>>((answer) => waiting.push(answer)));
    if ('result' in reply) return reply.result;
    throw new KmpcError(reply.code, reply.message, reply.path);
  };
}

export function startPool<Task, Result>(workerData: WorkerData, count: number): Pool<Task, Result> {
  const workers = Array.from(
    { length: count },
    () => new Worker(new URL('./worker.js', import.meta.url), { workerData, execArgv: [], stdout: true }),
  );
  // Standard output is for results, whatever a plugin prints.
  for (const worker of workers) worker.stdout.on('data', (text) => process.stderr.write(text));
  return {
    runners: workers.map(connect<Task, Result>),
    close: () => Promise.all(workers.map((worker) => worker.terminate())),
  };
}

/**
 * The `startSearch` of `identifyModel`, by default on a thread for each core. `plugins` are those that
 * `openRegistry` was given.
 */
export function searchWorkers(plugins: readonly string[] = [], workers?: number): StartSearch {
  return (job) => {
    const count = Math.min(MOST_SEARCH_THREADS, workers ?? availableParallelism());
    if (count < 2 || job.excerpt.values.length < LEAST_VALUES) return undefined;
    return startPool({ job, pluginUrls: plugins.flatMap((plugin) => findPlugin(plugin, '.') ?? []) }, count);
  };
}
