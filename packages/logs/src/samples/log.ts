import type { Role } from '../file.js';
import type { Table } from '../table/table.js';
import type { TimeFormat } from '../time/format.js';
import type { StatedStep } from '../time/stated-step.js';

/** Signals that are in one table, on one clock. */
export interface Track {
  readonly table: Table;
  readonly time: TimeFormat;
  /** Their places among the signals of the log. */
  readonly signals: readonly number[];
  /** Where one column holds every signal: the column that says which of them a row is about. */
  readonly key?: number;
  readonly episode?: number;
}

/** One file or experiment, or several files that are joined, with the columns and the clock found. */
export interface Log {
  /** Where there are several, that of the first output. So are `time` and `episode`. */
  readonly table: Table;
  /** The columns of the inputs, then the disturbances, then the outputs. */
  readonly signals: readonly number[];
  readonly names: readonly string[];
  readonly roles: readonly Role[];
  /** What the file calls each signal, with its unit; empty if nothing. */
  readonly labels: readonly string[];
  /** How many of the signals are inputs or disturbances. */
  readonly inputDim: number;
  /** Where a row does not hold every signal at one time: where the readings are, and why they must be resampled. */
  readonly apart?: { readonly tracks: readonly Track[]; readonly cause: string };
  readonly episode?: number;
  readonly time?: TimeFormat;
  /** Seconds between rows, where that is given and not measured. The times then only order the rows. */
  readonly givenStep?: number;
  /** Seconds. Times that are closer than this are one time. */
  readonly timeTolerance: number;
  /** The sample time that the file itself states. */
  readonly stated?: StatedStep;
  /** For each signal, whether its cells are so often `NaN` or the like that this only means that there is no new reading. */
  readonly isSparse: readonly boolean[];
  readonly notes: readonly string[];
  /** Where there is no clock: what the file holds that could be one. */
  readonly clockHint?: string;
}
