// A file of named arrays, from which a table is put together for the signals that are asked for.
import { describeValue, KmpcError, withinPath } from '@kmpc/core';
import {
  findEach,
  type Listed,
  type LogFile,
  type Request,
  type Selection,
  unequalLengths,
  type Wanted,
} from '../file.js';
import { groupBy } from '../group.js';
import { MAX_COLUMNS, MAX_EXPERIMENTS } from '../limits.js';
import { cacheWeakly } from '../source.js';
import { joinCommaNames } from '../table/columns.js';
import type { OpenTable } from '../table/table.js';
import { formatSeconds } from '../time/sample-time.js';
import { findSeries, listSeries, type Match, unreadHint } from './names.js';
import { createScopeFinder, statedBy } from './scopes.js';
import { pathOf, type Series, tooLarge, type Variables } from './series.js';
import { createArrayTable } from './table.js';

interface Named {
  readonly series: Series;
  readonly name: string;
}

export async function openArrayFile(
  name: string,
  format: string,
  read: () => Promise<Variables>,
): Promise<LogFile> {
  const load = cacheWeakly(read);
  const variables = await load();
  const vectors = variables.series.filter(({ length }) => length > 1);
  if (vectors.length === 0) {
    const [oversize] = variables.oversize.values();
    throw (
      oversize ?? new KmpcError('no-data', `${name}: no vector or matrix of numbers${unreadHint(variables)}`)
    );
  }
  const positions = new Map(variables.series.map((series, position) => [series, position]));
  const scopesOf = createScopeFinder(variables.series);
  const firstColumns = new Map(vectors.toReversed().map((series) => [series.path, series]));
  const stated = statedBy(variables.series.filter(({ length }) => length === 1));
  const otherClock =
    stated &&
    `${stated.source} states ${formatSeconds(stated.seconds)}, but is not a part of the signals' variable`;
  const find = (wanted: string): Match => findSeries(name, variables, vectors, wanted);

  /** A table of `used`, which are of one length, and of whatever may be their time. */
  function open(
    title: string,
    used: readonly Named[],
  ): { opened: OpenTable; columnOf(series: Series): number } {
    const scopes = new Map(used.map(({ series }) => [series, scopesOf(series)]));
    // The first column of a matrix is often its time.
    const firstOf = (series: Series): Series => firstColumns.get(series.path) ?? series;
    const times = [...scopes].flatMap(([series, own]) => [
      firstOf(series),
      ...own.flatMap((scope) => scope.times),
    ]);
    const names = new Map(used.map((one) => [one.series, one.name]));
    const columns = [...new Set([...names.keys(), ...times])]
      .slice(0, Math.max(MAX_COLUMNS, used.length))
      .map((series) => ({
        series,
        name: names.get(series) ?? pathOf(series),
        position: positions.get(series) ?? 0,
      }))
      .sort((a, b) => a.position - b.position);
    const indices = new Map(columns.map(({ series }, column) => [series, column]));
    const notes = new Set(used.flatMap(({ series }) => variables.notes.get(series.commonPath) ?? []));
    const opened: OpenTable = {
      ...createArrayTable(title, columns, load, [...notes]),
      otherClock,
      scopesOf(column) {
        const { series } = columns[column];
        return [{ times: [firstOf(series)], stated: undefined }, ...(scopes.get(series) ?? [])].map(
          (scope) => ({
            columns: scope.times.flatMap((time) => indices.get(time) ?? []),
            stated: scope.stated,
          }),
        );
      },
    };
    return { opened, columnOf: (series) => indices.get(series) ?? 0 };
  }

  function* selectEach(
    found: readonly (Match & { wanted: Wanted })[],
    request: Request,
  ): Generator<Selection[]> {
    const [time, episode] = (['time', 'episode'] as const).map((role) => {
      const wanted = request[role];
      return wanted === undefined
        ? undefined
        : withinPath([role], () => checkSingle(name, wanted, find(wanted)));
    });
    const count = countExperiments(name, [
      ...found,
      ...([time, episode].filter((one) => one?.experiments[1]) as Match[]),
    ]);
    for (let index = 0; index < count; index++) {
      const others = [time, episode].map((one) => one && (one.experiments[index] ?? one.experiments[0])[0]);
      const signals = found.flatMap(({ wanted, names, experiments }) =>
        experiments[index]
          .map((series, at) => ({ ...wanted, series, name: names[at] }))
          .filter(({ series }) => names.length === 1 || !others.includes(series)),
      );
      if (signals.length > MAX_COLUMNS) throw tooLarge(name, `more than ${MAX_COLUMNS} signals are named`);
      const extras = others.flatMap((series) => (series ? { series, name: pathOf(series) } : []));
      const title = count > 1 ? `${name}, experiment ${index + 1}` : name;
      yield [...groupBy(nameApart(signals), ({ series }) => series.length).values()].map((group) => {
        const other = extras.find(({ series }) => series.length !== group[0].series.length);
        if (other)
          throw unequalLengths(title, group[0].name, group[0].series.length, other.name, other.series.length);
        const { opened, columnOf } = open(title, [...extras, ...group]);
        return {
          opened,
          signals: group.map(({ series, ...wanted }) => ({ ...wanted, column: columnOf(series) })),
          time: others[0] && columnOf(others[0]),
          episode: others[1] && columnOf(others[1]),
        };
      });
    }
  }

  return {
    name,
    format,
    async select(request) {
      const labels = vectors.flatMap(({ label }) => label ?? []);
      const { found, missing } = findEach(joinCommaNames(request.signals, labels), (wanted) => ({
        ...find(wanted.name),
        wanted,
      }));
      return { experiments: found.length > 0 ? selectEach(found, request) : [], missing };
    },
    list() {
      const numbers = new Map(vectors.map((series, index) => [series, index + 1]));
      const objects = new Set(vectors.filter(({ role }) => role !== undefined).map(({ scope }) => scope));
      const listed = listSeries(vectors)
        .slice(0, MAX_COLUMNS)
        .map(({ name, series }) => ({ name, series: series[0], count: series.length }));
      return [...groupBy(listed, ({ series }) => series.length)]
        .sort(([a], [b]) => b - a)
        .map(([, group]) => {
          const { opened, columnOf } = open(name, group);
          const signals = group.map(
            ({ name, series, count }): Listed => ({
              name,
              column: columnOf(series),
              number: numbers.get(series) ?? 0,
              role: objects.size === 1 ? series.role : undefined,
              experiments: count > 1 ? count : undefined,
            }),
          );
          return { opened, signals };
        });
    },
    unread: unreadHint(variables).slice('. '.length) || undefined,
  };
}

function checkSingle(file: string, wanted: string, match: Match): Match {
  if (match.names.length === 1) return match;
  const message = `${file}: ${describeValue(wanted)} is a matrix; name one column, such as ${match.names[0]}`;
  throw new KmpcError('ambiguous-column', message);
}

/** Two variables may give their signals one label. */
function nameApart<Signal extends Named>(signals: readonly Signal[]): Signal[] {
  const byName = groupBy(signals, ({ name }) => name);
  return signals.map((signal) => {
    const isShared = byName.get(signal.name)?.some(({ series }) => series !== signal.series);
    return isShared ? { ...signal, name: signal.series.commonPath + signal.series.index } : signal;
  });
}

/** Every signal must be in the same experiments, or each in just one. */
function countExperiments(file: string, [first, ...others]: readonly Match[]): number {
  const keysOf = ({ experiments }: Match): string =>
    experiments.length === 1 ? '' : experiments.map(([series]) => series.experiment).join(' ');
  const other = others.find((match) => keysOf(match) !== keysOf(first));
  if (other !== undefined) {
    const [a, b] = [first, other].map(
      ({ names, experiments }) => `${describeValue(names[0])} is in ${experiments.length}`,
    );
    const example = pathOf((first.experiments[1] ? first : other).experiments[0][0]);
    const message = `${file}: the signals are not in the same experiments, for ${a} and ${b}; name single arrays, such as ${example}`;
    throw new KmpcError('ambiguous-column', message);
  }
  if (first.experiments.length > MAX_EXPERIMENTS)
    throw tooLarge(file, `more than ${MAX_EXPERIMENTS} experiments`);
  return first.experiments.length;
}
