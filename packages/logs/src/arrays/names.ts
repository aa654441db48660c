// Which series a name means.
import { describeValue, KmpcError, matchNames, unknownName } from '@kmpc/core';
import { groupBy } from '../group.js';
import { MAX_LISTED } from '../limits.js';
import { lastPart } from '../table/columns.js';
import { pathOf, type Series, type Variables, variableOf } from './series.js';

/** What one name selects. */
export interface Match {
  /** More than one for a matrix. */
  readonly names: readonly string[];
  /** For each experiment, a series for each of `names`. */
  readonly experiments: readonly (readonly Series[])[];
}

/** A way to name every experiment at once: by its label within its struct, or else by its path. */
function fullNameOf({ label, commonPath, scope, index }: Series): string {
  if (label === undefined) return commonPath + index;
  const owner = scope.replace(/signals(?:\(\d+\))?\.$/, '');
  // A struct of one signal may have lent it its name.
  return `.${owner}`.endsWith(`.${variableOf(label)}.`) ? owner.slice(0, -1) + index : owner + label;
}

/** The names of a series, from the most to the least telling. A matrix's name matches as if its index were a unit. */
const NAMES: readonly ((series: Series) => (string | undefined)[])[] = [
  (one) => [one.commonPath + one.index, pathOf(one), one.label, fullNameOf(one)],
  (one) => [lastPart(one.commonPath + one.index), lastPart(pathOf(one))],
  (one) => (one.aliases ?? []).map((alias) => alias + one.index),
];

/** Each series that `wanted` may mean, with the name by which it does. */
function search(vectors: readonly Series[], wanted: string): Map<Series, string> {
  const exact = vectors.find((one) => pathOf(one) === wanted);
  if (exact !== undefined) return new Map([[exact, wanted]]);
  const common = wanted.replace(/\{:\}|\(:\)/g, '');
  for (const namesOf of NAMES) {
    const names = [...new Set(vectors.flatMap(namesOf))].filter((name) => name !== undefined);
    const matches = new Set(matchNames(common, names).map((index) => names[index]));
    if (matches.size === 0) continue;
    return new Map(
      vectors.flatMap((one) => {
        const name = namesOf(one).find((name) => matches.has(name as string));
        return name === undefined ? [] : [[one, name] as const];
      }),
    );
  }
  const numbered = /^\s*\d+\s*$/.test(wanted) ? vectors[Number(wanted) - 1] : undefined;
  return new Map(numbered && [[numbered, pathOf(numbered)]]);
}

export function findSeries(
  file: string,
  variables: Variables,
  vectors: readonly Series[],
  wanted: string,
): Match {
  const found = search(vectors, wanted);
  if (found.size === 0) {
    const names = listSeries(vectors).map(({ name }) => name);
    throw (
      variables.oversize.get(variableOf(wanted)) ??
      new KmpcError(
        'unknown-column',
        `${file}: ${unknownName('column', wanted, names)}${unreadHint(variables)}`,
      )
    );
  }
  const experiments = [...groupBy(found.keys(), (one) => one.experiment).values()];
  const [first] = experiments;
  const isLikeFirst = (one: Series, at: number): boolean =>
    one.commonPath === first[at].commonPath || fullNameOf(one) === fullNameOf(first[at]);
  const isOneArray = (group: readonly Series[]): boolean =>
    group.length === first.length &&
    group.every((one, at) => one.path === group[0].path && isLikeFirst(one, at));
  if (!experiments.every(isOneArray)) {
    const choices = listSeries([...found.keys()], true).slice(0, MAX_LISTED);
    const text = choices.map(({ name }) => describeValue(name)).join(' or ');
    throw new KmpcError(
      'ambiguous-column',
      `${file}: ${describeValue(wanted)} could be ${text}; give the whole name`,
    );
  }
  const nameOf = (one: Series): string => {
    if (
      experiments.length === 1 &&
      [pathOf(one), lastPart(pathOf(one))].includes(wanted) &&
      wanted !== one.label
    )
      return pathOf(one);
    return one.label ?? (experiments.length > 1 ? (found.get(one) as string) : pathOf(one));
  };
  return { names: first.map(nameOf), experiments };
}

/** Every signal once, under the shortest name that selects it, with its series in each experiment. */
export function listSeries(vectors: readonly Series[], inFull = false): { name: string; series: Series[] }[] {
  const groups = [...groupBy(vectors, fullNameOf)];
  const byCount = groupBy(groups, ([, series]) => series.length);
  const byLabel = groupBy(groups, ([name, [first]]) => first.label ?? name);
  return groups.flatMap(([name, series]) => {
    const { label = name } = series[0];
    // The cells of one array alone are more likely its channels, since an experiment has several signals.
    const isAlone = series.length > 1 && (inFull ? groups : byCount.get(series.length))?.length === 1;
    if (isAlone || new Set(series.map((one) => one.experiment)).size < series.length)
      return series.map((one) => ({ name: pathOf(one), series: [one] }));
    if (series.length === 1 && series[0].label === undefined) return { name: pathOf(series[0]), series };
    return { name: !inFull && byLabel.get(label)?.length === 1 ? label : name, series };
  });
}

/** Ends a message about a signal that is not there. */
export function unreadHint({ unread, oversize, remedy }: Variables): string {
  const list = (names: Iterable<string>): string => [...names].slice(0, MAX_LISTED).join(', ');
  return (
    (unread.length > 0 ? `. Only real, full arrays are read, and not ${list(unread)}; ${remedy}` : '') +
    (oversize.size > 0 ? `. Too large to look into: ${list(oversize.keys())}` : '')
  );
}
