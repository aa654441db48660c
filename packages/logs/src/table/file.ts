// A text file or a worksheet, whose one table holds every signal.
import { withinPath } from '@kmpc/core';
import { findCandidates } from '../clock/columns.js';
import { type Choice, findEach, type LogFile, type Request, type Selection, type Wanted } from '../file.js';
import { findColumn, joinCommaNames, matchPaths } from './columns.js';
import { findLabel, findLongFormats, type LongFormat } from './long-format.js';
import type { OpenTable, Table } from './table.js';

export function createTableFile(opened: OpenTable, format: string): LogFile {
  const { table } = opened;
  return {
    name: table.name,
    format,
    async select(request) {
      const inColumns = (wanted: Wanted): Choice => {
        const own = request.isOneOfSeveral ? findByFileName(opened, wanted.name) : undefined;
        if (own !== undefined) return { ...wanted, column: own };
        const column = findColumn(table, wanted.name);
        return { ...wanted, column, name: table.names[column] };
      };
      const signals = joinCommaNames(request.signals, table.names);
      const long = signals.every(({ name }) => columnOf(table, name) !== undefined)
        ? undefined
        : await findLongFormat(opened, request);
      const { found, missing } = long
        ? findEach(joinCommaNames(request.signals, long.labels), (wanted) => ({
            ...wanted,
            column: long.value,
            name: findLabel(table, long, wanted.name),
          }))
        : findEach(signals, inColumns);
      function* experiments(): Generator<Selection[]> {
        const time = withinPath(['time'], () => findTime(table, request.time));
        const { episode: name } = request;
        const episode =
          name === undefined ? undefined : withinPath(['episode'], () => findColumn(table, name));
        yield [{ opened, signals: found, key: long?.key, time, episode }];
      }
      return { experiments: found.length > 0 ? experiments() : [], missing };
    },
    list: () => [
      { opened, signals: table.names.map((name, column) => ({ name, column, number: column + 1 })) },
    ],
  };
}

/** Of "Date,Time" any one column will do, since the others are found from it. */
function findTime(table: Table, time: string | undefined): number | undefined {
  if (time === undefined) return undefined;
  return findColumn(table, matchPaths(time, table.names).length > 0 ? time : time.split(/[,+]/)[0]);
}

function columnOf(table: Table, name: string | undefined): number | undefined {
  try {
    return name === undefined ? undefined : findColumn(table, name);
  } catch {
    return undefined;
  }
}

/** Where each signal has a file, their columns may all be called "value". Then "valve" or "valve.value" is that of valve.csv. */
function findByFileName(opened: OpenTable, wanted: string): number | undefined {
  const { table } = opened;
  const stem = table.name.replace(/^.*[/\\]/, '').replace(/(?:\.\w+)?(?:\.gz)?$/, '');
  if (columnOf(table, wanted) !== undefined) return undefined;
  if (wanted.startsWith(`${stem}.`)) return columnOf(table, wanted.slice(stem.length + 1));
  if (wanted !== stem) return undefined;
  const times = findCandidates(opened, []).map(({ column }) => column);
  const signals = table.valueColumns.filter((column) => !times.includes(column));
  return signals.length === 1 ? signals[0] : undefined;
}

/** Undefined unless the signals are named in a column, and not in the header. */
async function findLongFormat(opened: OpenTable, request: Request): Promise<LongFormat | undefined> {
  const { table } = opened;
  const others = [columnOf(table, request.time), columnOf(table, request.episode)].filter(
    (column) => column !== undefined,
  );
  const all = await findLongFormats(opened, [
    ...others,
    ...findCandidates(opened, []).map(({ column }) => column),
  ]);
  // A file of its own may hold the readings of just one signal.
  const formats = all.filter(({ labels }) => labels.length > 1 || request.isOneOfSeveral);
  const counts = formats.map(
    ({ labels }) =>
      joinCommaNames(request.signals, labels).filter(({ name }) => matchPaths(name, labels).length > 0)
        .length,
  );
  return Math.max(0, ...counts) > 0 ? formats[counts.indexOf(Math.max(...counts))] : undefined;
}
