import { describeValue, isKmpcError, isRecord, KmpcError, withinPath } from '@kmpc/core';
import { isValue } from '../cells/cells.js';
import { secondsPer } from '../cells/units.js';
import { openTable } from '../open-table.js';
import type { LogSource } from '../source.js';
import { checkColumnList, findColumn, matchPaths } from '../table/columns.js';
import { findLabel, findLongFormats, type LongFormat } from '../table/long-format.js';
import type { OpenTable, Table } from '../table/table.js';
import { findTimeColumn, inferTimeColumn, timeCandidates } from '../time/column.js';
import { findTimeFormat, type TimeFormat } from '../time/format.js';
import { readTimeLabel } from '../time/label.js';
import { findStatedStep } from '../time/stated-step.js';

const ROLES = ['inputs', 'disturbances', 'outputs'] as const;
/** No working sensor fails in this share of the rows, so the logger writes `NaN` between its readings. */
const SPARSE_SHARE = 1 / 3;

/** The role of each column that is used. A column is given by its name, or by its number from 1. */
export interface LogColumns {
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  /** Measured inputs that the controller cannot move. */
  readonly disturbances?: readonly string[];
  /** By default, a column that its name or its cells show to be the time, and that has no other role. */
  readonly time?: string;
  /** Each change of this column starts an episode. */
  readonly episode?: string;
  /** Seconds. With it the rows are taken as evenly spaced, and a time column only orders them. */
  readonly sampleTime?: number;
  /** What a time column of plain numbers counts: s, ms, us, ns, min, h or d. It overrides the header. */
  readonly timeUnit?: string;
  /** Seconds. Puts the log on an even grid of this step, whatever its own times. */
  readonly resample?: number;
}

/** One file, with its columns found. */
export interface Log {
  readonly table: Table;
  /** The columns of the inputs, then the disturbances, then the outputs. */
  readonly signals: readonly number[];
  readonly names: readonly string[];
  /** How many of the signals are inputs or disturbances. */
  readonly inputDim: number;
  /** Where one column holds every signal: the column that says which of `names` a row is about. */
  readonly key?: number;
  readonly episode?: number;
  readonly time?: TimeFormat;
  /** Seconds between rows, where that is given and not measured. The times then only order the rows. */
  readonly givenStep?: number;
  /** Seconds. Times that are closer than this are one time. */
  readonly timeTolerance: number;
  /** The sample time that the file's own metadata states. */
  readonly statedStep?: number;
  /** For each signal, whether its cells are so often `NaN` or the like that this only means that there is no new reading. */
  readonly isSparse: readonly boolean[];
  readonly notes: readonly string[];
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
  const { timeUnit } = columns;
  if (timeUnit !== undefined && (typeof timeUnit !== 'string' || secondsPer(timeUnit) === undefined)) {
    const message = `the time unit must be s, ms, us, ns, min, h or d; got ${describeValue(timeUnit)}`;
    throw new KmpcError('invalid-time-unit', message, ['timeUnit']);
  }
}

export async function openLog(source: LogSource, columns: LogColumns): Promise<Log> {
  const wanted = ROLES.flatMap((role) => (columns[role] ?? []).map((name) => ({ role, name })));
  const wantedNames = wanted.map(({ name }) => name);
  const others = [columns.time, columns.episode].filter((name) => name !== undefined);
  const opened = await openTable(source, [...wantedNames, ...others]);
  const { table, sample } = opened;
  const roles = new Map<number | string, string>();
  function take<T extends number | string>(role: string, find: () => T): T {
    const found = withinPath([role], find);
    const earlier = roles.get(found);
    if (earlier !== undefined) {
      const uses = earlier === role ? `twice in ${role}` : `in both ${earlier} and ${role}`;
      const name = typeof found === 'number' ? table.names[found] : found;
      const message = `${table.name}: column ${describeValue(name)} is named ${uses}; give each column one role`;
      throw new KmpcError('column-reused', message, [role]);
    }
    roles.set(found, role);
    return found;
  }
  const takeColumn = (role: string, name: string | undefined): number | undefined =>
    name === undefined ? undefined : take(role, () => findColumn(table, name));

  const long = await findLongFormat(opened, wantedNames, columns);
  const signals = wanted.map(({ role, name }) => long?.value ?? take(role, () => findColumn(table, name)));
  const names = wanted.map(({ role, name }, index) =>
    long ? take(role, () => findLabel(table, long, name)) : table.names[signals[index]],
  );
  const episode = takeColumn('episode', columns.episode);
  const taken = episode === undefined ? signals : [...signals, episode];
  const orderOnly = columns.sampleTime !== undefined;
  const column = takeColumn('time', firstOfList(table, columns.time)) ?? chooseTime(opened, taken, orderOnly);
  const scale = columns.timeUnit === undefined ? undefined : secondsPer(columns.timeUnit);
  const time =
    column === undefined ? undefined : await findTimeFormat(table, sample, column, { scale, orderOnly });
  const statedStep = findStatedStep(opened.preamble);

  const isToken = (cell = ''): boolean => cell !== '' && !isValue(cell);
  return {
    table,
    signals,
    names,
    inputDim: signals.length - columns.outputs.length,
    key: long?.key,
    episode,
    time,
    givenStep: columns.sampleTime ?? (time === undefined ? statedStep : undefined),
    timeTolerance: 0,
    statedStep,
    isSparse: signals.map(
      (signal) => sample.filter((row) => isToken(row.cells[signal])).length > SPARSE_SHARE * sample.length,
    ),
    notes: [...table.notes, ...timeAsSignal(opened, wantedNames, signals), ...overriddenUnit(table, time)],
  };
}

/** Of "Date,Time" any one column will do, since the others are found from it. */
function firstOfList(table: Table, time: string | undefined): string | undefined {
  return time === undefined || matchPaths(time, table.names).length > 0 ? time : time.split(/[,+]/)[0];
}

function chooseTime(
  { table, sample }: OpenTable,
  taken: readonly number[],
  anyWillDo: boolean,
): number | undefined {
  const { nearby } = table;
  if (nearby !== undefined) {
    const elsewhere = [...table.names.keys()].filter((column) => !nearby.includes(column));
    const own = inferTimeColumn(table, sample, [...taken, ...elsewhere]);
    if (own !== undefined) return own;
  }
  const named = anyWillDo
    ? timeCandidates(table, sample, taken)[0]
    : findTimeColumn(table, sample, taken, 'choose with --time');
  // A "Date" that is the same in every row may stand beside the real clock.
  const stands = named === undefined || sample.every((row) => row.cells[named] === sample[0].cells[named]);
  return (stands ? inferTimeColumn(table, sample, taken) : undefined) ?? named;
}

/** Undefined unless the signals are named in a column, and not in the header. */
async function findLongFormat(
  opened: OpenTable,
  wanted: readonly string[],
  columns: LogColumns,
): Promise<LongFormat | undefined> {
  const { table } = opened;
  const columnOf = (name: string | undefined): number | undefined => {
    try {
      return name === undefined ? undefined : findColumn(table, name);
    } catch (error) {
      if (isKmpcError(error)) return undefined;
      throw error;
    }
  };
  if (wanted.every((name) => columnOf(name) !== undefined)) return undefined;
  const others = [columnOf(columns.time) ?? chooseTime(opened, [], true), columnOf(columns.episode)];
  const formats = await findLongFormats(
    opened,
    others.filter((column) => column !== undefined),
  );
  const found = formats.map(
    ({ labels }) => wanted.filter((name) => matchPaths(name, labels).length > 0).length,
  );
  return Math.max(0, ...found) > 0 ? formats[found.indexOf(Math.max(...found))] : undefined;
}

/** People count channels from 1, and forget that the time is a column too. */
function timeAsSignal(
  { table, sample }: OpenTable,
  wanted: readonly string[],
  signals: readonly number[],
): string[] {
  const byNumber = signals.filter((column, index) => wanted[index].trim() === String(column + 1));
  const time = byNumber.length === 0 ? undefined : chooseTime({ table, sample, preamble: [] }, [], true);
  if (time === undefined || !byNumber.includes(time)) return [];
  return [
    `${table.name}: column ${time + 1} (${describeValue(table.names[time])}) looks like the time, but is used as a signal; columns count from 1, the time among them`,
  ];
}

function overriddenUnit(table: Table, time: TimeFormat | undefined): string[] {
  if (time?.kind !== 'number') return [];
  const { unit } = readTimeLabel(table, time.column);
  if ((secondsPer(unit) ?? time.scale) === time.scale) return [];
  return [
    `${table.name}, column ${describeValue(table.names[time.column])}: --time-unit overrides the file's own unit, ${describeValue(unit)}`,
  ];
}
