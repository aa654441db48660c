import type { Model, Registry } from '@kmpc/core';
import type { ChunkRunner, TrainingJob } from './training/chunks.js';

/** Columns of numbers. Without `time`, each row is one sample. */
export interface Table {
  readonly time?: Float64Array;
  readonly values: readonly Float64Array[];
}

export interface WorkerPool {
  readonly runners: readonly ChunkRunner[];
  close(): Promise<unknown>;
}

/** What a study needs from the place where it runs. Only the registry is required. */
export interface Environment {
  readonly registry: Registry;
  /** For the study's `model`. */
  readModel?(path: string): Promise<Model>;
  /** For a signal's `file`. */
  readTable?(path: string, columns?: readonly string[]): Promise<Table>;
  /** At most `most` workers for the training runs. They change the time taken, never the model. */
  startWorkers?(job: TrainingJob, most: number): WorkerPool | undefined;
  /** Workers for the search of `fit.auto`. The job and the tasks are plain data that is kmpc's own. */
  startSearchWorkers?(
    job: object,
  ): { runners: readonly ((task: object) => Promise<unknown>)[]; close(): Promise<unknown> } | undefined;
  /** Hears in a sentence how the search stands after each of its rounds. */
  onSearchRound?(report: string): void;
  onProgress?(stage: 'training' | 'control', done: number, total: number): void;
}
