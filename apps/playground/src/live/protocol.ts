// The messages between the page and the worker that runs a plant.
import type { Study } from '@kmpc/closed-loop';
import type { Facts, signalCharts } from '@kmpc/closed-loop/internal';
import type { Settings } from '../controller/settings.js';
import type { Designed } from '../controller/study.js';

export type Layout = Parameters<typeof signalCharts>[0];

/** `train` comes first, and the others only after `trained`. */
export type Command =
  | { type: 'train'; name: string; trajectories?: number }
  | { type: 'design'; settings: Settings }
  | { type: 'steer'; levels: readonly number[]; running: boolean }
  | { type: 'kick' };

export interface Trained {
  readonly study: Study;
  readonly layout: Layout;
  readonly facts: Facts;
  readonly warnings: readonly string[];
  readonly modelFile: string;
}

export type Sample = Readonly<Record<'inputs' | 'outputs' | 'references', Float64Array>>;

/** Of the present controller. Times are in seconds. */
export interface Timing {
  /** The least step of the browser's clock. */
  readonly tick: number;
  readonly batch: { readonly steps: number; readonly seconds: number };
  readonly steps: number;
  readonly slowest: number;
  readonly deadlineMisses: number;
  readonly faults: number;
  readonly iterations: number;
  /** The largest of the solved steps' bounds on the input's error. */
  readonly errorBound: number;
  /** The share of the wanted speed that the loop kept, since the last report. */
  readonly pace: number;
}

/** Each `design` is answered, in order, by `designed` or `refused`. */
export type LiveEvent =
  | { type: 'training'; trajectories: number; ofStudy: number; share?: number }
  | { type: 'searching'; report: string }
  | { type: 'trained'; trained: Trained }
  | { type: 'designed'; designed: Designed }
  | { type: 'refused'; message: string }
  | { type: 'samples'; samples: Sample[] }
  | { type: 'timing'; timing: Timing }
  | { type: 'failed'; message: string };
