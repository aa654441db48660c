// What the user says about the columns of the logs.
import { describeValue, isRecord, KmpcError } from '@kmpc/core';
import { secondsPer } from './cells/units.js';
import type { Request } from './file.js';
import { checkColumnList } from './table/columns.js';
import type { TimeOptions } from './time/format.js';

/** The role of each column that is used. A column is given by its name, or by its number from 1. */
export interface LogColumns {
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  /** Measured inputs that the controller cannot move. */
  readonly disturbances?: readonly string[];
  /** The time of every signal. By default, each has the nearest column that its name or its cells show to be one. */
  readonly time?: string;
  /** Each change of this column starts an episode. */
  readonly episode?: string;
  /** Seconds. With it the rows are taken as evenly spaced, and a time column only orders them. */
  readonly sampleTime?: number;
  /** What a time column of plain numbers counts: s, ms, us, ns, min, h or d. It overrides the header. */
  readonly timeUnit?: string;
  /** Seconds. Puts the log on an even grid of this step, whatever its own times. */
  readonly resample?: number;
  /** Of the cells of a text file: comma, semicolon, tab, pipe or space, or that character. By default it is detected. */
  readonly separator?: string;
}

export function checkColumns(columns: LogColumns): void {
  if (!isRecord(columns)) {
    throw new KmpcError(
      'invalid-columns',
      `expected the columns as an object, got ${describeValue(columns)}`,
    );
  }
  checkColumnList('inputs', columns.inputs, 1);
  checkColumnList('outputs', columns.outputs, 1);
  checkColumnList('disturbances', columns.disturbances ?? [], 0);
  for (const role of ['time', 'episode'] as const) {
    if (columns[role] === undefined || typeof columns[role] === 'string') continue;
    const message = `${role} must be a column name or number, as a string; got ${describeValue(columns[role])}`;
    throw new KmpcError('invalid-columns', message, [role]);
  }
  checkTimeUnit(columns.timeUnit);
}

export function checkTimeUnit(timeUnit: string | undefined): void {
  if (timeUnit !== undefined && (typeof timeUnit !== 'string' || secondsPer(timeUnit) === undefined)) {
    const message = `the time unit must be s, ms, us, ns, min, h or d; got ${describeValue(timeUnit)}`;
    throw new KmpcError('invalid-time-unit', message, ['timeUnit']);
  }
}

export function requestOf(columns: LogColumns): Request {
  const signals = (['inputs', 'disturbances', 'outputs'] as const)
    .flatMap((role) => (columns[role] ?? []).map((name) => ({ role, name })))
    .map((wanted, order) => ({ ...wanted, order }));
  return { signals, time: columns.time, episode: columns.episode };
}

export function timeOptionsOf({ timeUnit, sampleTime }: Partial<LogColumns>): TimeOptions {
  return {
    scale: timeUnit === undefined ? undefined : secondsPer(timeUnit),
    orderOnly: sampleTime !== undefined,
  };
}
