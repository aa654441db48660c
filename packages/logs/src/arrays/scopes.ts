// Which clocks a series may use: those of its own struct, then of each struct around that, and never a neighbour's.
import { isTimeOf, mayNameTime } from '../clock/names.js';
import { groupBy } from '../group.js';
import { HEAD_ROWS } from '../limits.js';
import { findStatedStep, type StatedStep } from '../time/stated-step.js';
import { pathOf, type Series } from './series.js';

const SETTINGS =
  /^(?:p|par|param(?:eter)?s?|config|cfg|settings?|setup|opt(?:ion)?s?|info|meta(?:data)?|header)\./i;

/** The vectors that may be a time, and what the scalars state, in one struct. */
export interface SeriesScope {
  readonly times: readonly Series[];
  readonly stated?: StatedStep;
}

/** "a.b." is within "a.b.", "a." and "". */
function enclosing(text: string, mark: string): string[] {
  const parts = text.split(mark).slice(0, -1);
  return [...parts.map((_, count) => parts.slice(0, parts.length - count).join(mark) + mark), ''];
}

export function statedBy(scalars: readonly Series[]): StatedStep | undefined {
  const rows = scalars.slice(0, HEAD_ROWS).map((one, number) => ({
    number,
    cells: [one.field, one.at(0).toExponential(), one.unit ?? ''],
    comment: false,
  }));
  return findStatedStep(rows, ({ number }) => pathOf(scalars[number]));
}

/** Gives the scopes of a series, from the nearest outwards. */
export function createScopeFinder(all: readonly Series[]): (series: Series) => SeriesScope[] {
  const firstVector = all.find(({ length }) => length > 1);
  const fields = new Set(all.map(({ field }) => field));
  const timeFields = new Set([...fields].filter((field) => mayNameTime(field) || isTimeOf(field, fields)));
  const isClock = (one: Series): boolean =>
    one.length === 1 || one.unit !== undefined || timeFields.has(one.field);
  const signalScopes = new Set(all.filter((one) => !isClock(one)).map(({ scope }) => scope));
  const withSignals = new Set([...signalScopes].flatMap((scope) => enclosing(scope, '.')));
  // A struct without signals, such as `run.info`, speaks for the struct that holds it. Such a variable speaks for the
  // file only by a vector as long as the signals, or by its name: `params.Ts` is the log's, but `controller.Ts` is not.
  const ownerOf = ({ scope, length }: Series): string =>
    enclosing(scope, '.').find((one) => one !== '' && withSignals.has(one)) ??
    (length > 1 || SETTINGS.test(scope) ? '' : scope);
  const clocks = groupBy(
    all.filter((one) => isClock(one) || one === firstVector),
    (one) => `${ownerOf(one)} ${one.experiment}`,
  );
  const stated = new Map<string, StatedStep | undefined>();

  return (series) => {
    const scopes = series.role === undefined ? enclosing(series.scope, '.') : [series.scope];
    return scopes.flatMap((scope) =>
      enclosing(series.experiment, ',').map((experiment) => {
        const key = `${scope} ${experiment}`;
        const members = clocks.get(key) ?? [];
        if (!stated.has(key)) {
          const scalars = members.filter(({ length }) => length === 1);
          stated.set(key, statedBy(scalars.filter((one) => one.scope === scope)) ?? statedBy(scalars));
        }
        return { times: members.filter(({ length }) => length === series.length), stated: stated.get(key) };
      }),
    );
  };
}
