// From the columns that were found to a log: each signal gets its clock, and the clocks decide whether rows are samples.
import { describeValue, KmpcError } from '@kmpc/core';
import { isValue } from './cells/cells.js';
import { secondsPer } from './cells/units.js';
import { findCandidates, findRamp } from './clock/columns.js';
import { findSkew, measureTicks } from './clock/compare.js';
import { type Clock, findClocks } from './clock/find.js';
import { type LogColumns, requestOf, timeOptionsOf } from './columns.js';
import { type Choice, type Selection, unequalLengths } from './file.js';
import type { Log, Track } from './samples/log.js';
import type { Table } from './table/table.js';
import { findTimeFormat, kindOf, type TimeFormat } from './time/format.js';
import { readTimeLabel } from './time/label.js';
import { formatSeconds, isSameSampleTime } from './time/sample-time.js';

/** No working sensor fails in this share of the rows, so the logger writes `NaN` between its readings. */
const SPARSE_SHARE = 1 / 3;

interface Signal extends Choice {
  readonly selection: Selection;
  readonly table: Table;
  readonly clock: Clock;
}

export async function openLog(selections: readonly Selection[], columns: LogColumns): Promise<Log> {
  const signals: Signal[] = [];
  const notes: string[] = [];
  for (const selection of selections) {
    checkRoles(selection);
    const { table } = selection.opened;
    const clocks = await clocksOf(selection, columns);
    signals.push(
      ...selection.signals.map((choice, at) => ({ ...choice, selection, table, clock: clocks[at] })),
    );
    notes.push(
      ...table.notes,
      ...timeAsSignal(selection, columns),
      ...clocks.flatMap((clock) => clock.notes),
    );
  }
  signals.sort((a, b) => a.order - b.order);
  const inputDim = signals.filter(({ role }) => role !== 'outputs').length;
  const outputsFirst = [...signals.slice(inputDim), ...signals];
  const main =
    outputsFirst.find(({ clock }) => clock.time) ??
    outputsFirst.find(({ clock }) => clock.stated) ??
    outputsFirst[0];
  const { table, selection, clock } = main;

  const cause = await whyApart(signals, main, columns);
  const tracks = cause === undefined ? [] : findTracks(signals, cause, columns);
  if (cause === undefined && columns.sampleTime === undefined)
    notes.push(...(await checkStatedSteps(signals, main)));
  const isToken = (cell = ''): boolean => cell !== '' && !isValue(cell);
  return {
    table,
    signals: signals.map(({ column }) => column),
    names: signals.map(({ name }) => name),
    roles: signals.map(({ role }) => role),
    labels: signals.map(labelOf),
    inputDim,
    apart: cause === undefined ? undefined : { tracks, cause },
    episode: selection.episode,
    time: clock.time,
    givenStep: columns.sampleTime ?? (clock.time === undefined ? clock.stated?.seconds : undefined),
    timeTolerance: 0,
    stated: clock.stated,
    isSparse: signals.map(
      ({
        selection: {
          opened: { sample },
        },
        column,
      }) => {
        return sample.filter((row) => isToken(row.cells[column])).length > SPARSE_SHARE * sample.length;
      },
    ),
    notes: [...new Set([...notes, ...overriddenUnit(table, clock.time), ...missingUnits(tracks)])],
    clockHint: clock.time === undefined ? hintAtClock(selection) : undefined,
  };
}

function checkRoles({ opened: { table }, signals, key, time, episode }: Selection): void {
  const uses = [
    ...signals.map(({ role, name, column }) => ({ role, name, id: key === undefined ? column : name })),
    ...Object.entries({ episode, time }).flatMap(([role, id]) =>
      id === undefined ? [] : { role, name: table.names[id], id },
    ),
  ];
  const roles = new Map<number | string, string>();
  for (const { role, name, id } of uses) {
    const earlier = roles.get(id);
    if (earlier !== undefined) {
      const where = earlier === role ? `twice in ${role}` : `in both ${earlier} and ${role}`;
      const message = `${table.name}: column ${describeValue(name)} is named ${where}; give each column one role`;
      throw new KmpcError('column-reused', message, [role]);
    }
    roles.set(id, role);
  }
}

async function clocksOf(
  { opened, signals, time, episode }: Selection,
  columns: LogColumns,
): Promise<Clock[]> {
  const used = signals.map(({ column }) => column);
  const taken = episode === undefined ? used : [...used, episode];
  const options = timeOptionsOf(columns);
  if (time === undefined) return findClocks(opened, used, taken, options);

  const { table, sample } = opened;
  const format = await findTimeFormat(table, sample, time, options);
  // The user's choice stands, but it may pair readings that the file times apart.
  const own = await findClocks(opened, used, taken, { ...options, orderOnly: true });
  const times = [...new Set(own.flatMap((clock) => clock.time ?? []))];
  const row = times.length > 1 ? await findSkew(table, times, false) : undefined;
  const notes =
    row === undefined
      ? []
      : [
          `${table.name}, row ${row}: the signals have clocks of their own, which differ, but --time pairs them by row; leave it out, and give --resample to join them on time`,
        ];
  return own.map(({ stated }) => ({ time: format, stated, notes }));
}

/** Undefined if each row holds every signal at one time. */
async function whyApart(
  signals: readonly Signal[],
  main: Signal,
  { resample }: LogColumns,
): Promise<string | undefined> {
  const { table, selection, clock } = main;
  const elsewhere = signals.find((signal) => signal.table !== table);
  if (elsewhere !== undefined) {
    if (elsewhere.table.name !== table.name)
      return `${table.name}: ${describeValue(elsewhere.name)} is in another file, ${elsewhere.table.name}`;
    const [first] = signals;
    const other = signals.find((signal) => signal.table !== first.table) as Signal;
    if (signals.some((signal) => signal.clock.time === undefined))
      throw unequalLengths(
        table.name,
        first.name,
        first.table.rowCount ?? 0,
        other.name,
        other.table.rowCount ?? 0,
      );
    return `${table.name}: ${describeValue(first.name)} and ${describeValue(other.name)} have times of their own`;
  }
  if (selection.key !== undefined) return `${table.name}: each row is one reading of one signal`;
  for (const time of new Set(signals.map((signal) => signal.clock.time))) {
    if (time === undefined || clock.time === undefined || time === clock.time) continue;
    const row = await findSkew(table, [clock.time, time], resample !== undefined);
    if (row === undefined) continue;
    const [a, b] = [time, clock.time].map(({ column }) => describeValue(table.names[column]));
    return `${table.name}, row ${row}: the signals are on different clocks, for ${a} and ${b} show different times`;
  }
  return undefined;
}

function findTracks(signals: readonly Signal[], cause: string, { sampleTime }: LogColumns): Track[] {
  const untimed = signals.find(({ clock }) => clock.time === undefined);
  if (untimed !== undefined || sampleTime !== undefined) {
    const fix = untimed
      ? `${describeValue(untimed.name)} has none. Name its column with --time, or save the signals side by side in one table`
      : 'give --resample in place of --sample-time';
    throw new KmpcError('ambiguous-time', `${cause}, so the readings need their own times; ${fix}`);
  }
  const tracks = new Map<TimeFormat, Track & { signals: number[] }>();
  for (const [index, { table, clock, selection }] of signals.entries()) {
    const time = clock.time as TimeFormat;
    if (!tracks.get(time)?.signals.push(index))
      tracks.set(time, { table, time, signals: [index], key: selection.key, episode: selection.episode });
  }
  const kinds = [...new Set([...tracks.keys()].map(kindOf))];
  if (kinds.length > 1) {
    const message = `${cause}, and one clock has ${kinds[0]} where another has ${kinds[1]}; write both in one way`;
    throw new KmpcError('ambiguous-time', message);
  }
  return [...tracks.values()];
}

/** Signals are paired by row, so the sample time that is stated for one must be that of the others. */
async function checkStatedSteps(signals: readonly Signal[], main: Signal): Promise<string[]> {
  const { table, clock } = main;
  // A variable called Ts may be anything, but what stands above a table is about the table.
  const claims = signals.filter(
    (one) => one.clock.stated && (one.clock.time === undefined || table.rowCount === undefined),
  );
  if (
    claims.length === 0 ||
    (clock.time?.kind === 'number' && clock.time.unstated && table.rowCount === undefined)
  )
    return [];
  const step =
    clock.time === undefined ? clock.stated?.seconds : (await measureTicks(table, [clock.time]))[0];
  const other = claims.find((one) => step && !isSameSampleTime(one.clock.stated?.seconds ?? step, step));
  if (step === undefined || other?.clock.stated === undefined) return [];
  const { source, seconds } = other.clock.stated;
  const problem = `${table.name}: ${source} states a sample time of ${formatSeconds(seconds)}`;
  if (other.clock.time !== undefined)
    return [
      `${problem}, but the time column steps by ${formatSeconds(step)}; the column counts, unless you give --sample-time`,
    ];
  const message = `${problem} for ${describeValue(other.name)}, but ${describeValue(main.name)} is sampled every ${formatSeconds(step)}; choose signals of one experiment, or give each a vector of times`;
  throw new KmpcError('sample-time-mismatch', message);
}

function labelOf({ table, column, name, selection }: Signal): string {
  if (selection.key !== undefined) return name;
  const [header = '', unit] = [table.headers[column], table.cellUnits[column]];
  return header && unit ? `${header} (${unit})` : header;
}

/** People count channels from 1, and forget that the time is a column too. */
function timeAsSignal({ opened, signals }: Selection, columns: LogColumns): string[] {
  const wanted = requestOf(columns).signals;
  const byNumber = signals.filter(({ order }) => /^\s*\d+\s*$/.test(wanted[order].name));
  const time = byNumber.length === 0 ? undefined : findCandidates(opened, [])[0]?.column;
  const signal = byNumber.find(({ column }) => column === time);
  if (signal === undefined) return [];
  return [
    `${opened.table.name}: column ${wanted[signal.order].name.trim()} (${describeValue(signal.name)}) looks like the time, but is used as a signal; columns count from 1, the time among them`,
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

/** Where one clock states a unit other than seconds, one that states none may well count the same. */
function missingUnits(tracks: readonly Track[]): string[] {
  if (!tracks.some(({ time }) => time.kind === 'number' && !time.unstated && time.scale !== 1)) return [];
  return tracks
    .filter(({ time }) => time.kind === 'number' && time.unstated)
    .map(
      ({ table, time }) =>
        `${table.name}, column ${describeValue(table.names[time.column])}: no unit is given, so it is taken as seconds; put the unit in its header, as in "time (ms)"`,
    );
}

function hintAtClock({ opened, signals, episode = -1 }: Selection): string | undefined {
  const ramp = findRamp(opened, [episode, ...signals.map(({ column }) => column)]);
  return ramp === undefined
    ? opened.otherClock
    : `Column ${describeValue(opened.table.names[ramp])} rises evenly, as a time does`;
}
