// Sorts files into logs. A file that holds every signal is a log, or one for each of its experiments.
// Files that each hold some of them are joined.
import { describeValue, KmpcError } from '@kmpc/core';
import { type LogColumns, requestOf } from './columns.js';
import type { Missing, Selection, Wanted } from './file.js';
import { MAX_LISTED } from './limits.js';
import { openFiles } from './open-file.js';
import type { LogSource } from './source.js';
import { parseSeparator } from './text/separator.js';

/** A file that lacks some of the signals. */
interface Part {
  readonly name: string;
  readonly experiments: Iterable<Selection[]>;
  readonly missing: readonly Missing[];
}

/** The tables of each log. `notes` gains what the user should know. */
export async function* gatherLogs(
  sources: readonly LogSource[],
  columns: LogColumns,
  notes: string[],
): AsyncGenerator<Selection[]> {
  const request = requestOf(columns);
  const wanted = [...request.signals.map(({ name }) => name), columns.time ?? '', columns.episode ?? ''];
  const separator = parseSeparator(columns.separator);
  const parts: Part[] = [];
  for (const source of sources) {
    const used: string[] = [];
    let passedOver: KmpcError | undefined;
    for await (const file of openFiles(source, { wanted, separator })) {
      const isOneOfSeveral = sources.length > 1 || file.isOptional;
      const { experiments, missing } = await file.select({ ...request, isOneOfSeveral });
      if (missing.length === request.signals.length && file.isOptional) passedOver ??= missing[0].error;
      else if (missing.length === request.signals.length || (missing.length > 0 && !isOneOfSeveral))
        throw missing[0].error;
      else {
        used.push(file.name.slice(source.name.length + 1));
        if (missing.length === 0) yield* experiments;
        else parts.push({ name: file.name, experiments, missing });
      }
    }
    if (used.length === 0) throw passedOver;
    if (used.length > 1) {
      const names = used.slice(0, MAX_LISTED).map(describeValue).join(', ');
      notes.push(
        `${source.name}: ${used.length} of its files are read, among them ${names}; unpack it to choose`,
      );
    }
  }
  yield* joinParts(parts, request.signals);
}

/** The first file that holds one signal goes with the first that holds each other, and so on. */
function* joinParts(parts: readonly Part[], signals: readonly Wanted[]): Generator<Selection[]> {
  const holds = ({ missing }: Part, { order }: Wanted): boolean =>
    !missing.some((one) => one.order === order);
  const holders = signals.map((signal) => parts.filter((part) => holds(part, signal)));
  // A signal that no other file supplies is simply missing.
  const lacking = parts[0]?.missing.find(({ order }) => holders[order].length === 0);
  if (lacking !== undefined) throw lacking.error;
  const groups = holders[0].map((_, index) => [...new Set(holders.map((files) => files[index]))]);
  if (holders.some(({ length }) => length !== groups.length) || groups.flat().length !== parts.length) {
    const counts = signals
      .slice(0, MAX_LISTED)
      .map(({ name }, at) => `${describeValue(name)} is in ${holders[at].length}`);
    const message = `Of the files that hold only some of the signals, ${counts.join(', ')}; to be joined, each signal must be in one file for each run`;
    throw new KmpcError('unknown-column', `${parts[0].missing[0].error.message}. ${message}`);
  }
  for (const group of groups) {
    const experiments = group.map((part) => [...part.experiments]);
    const other = experiments.findIndex(({ length }) => length !== experiments[0].length);
    if (other >= 0) {
      const message = `${group[0].name} has ${experiments[0].length} experiments but ${group[other].name} has ${experiments[other].length}, so they cannot be joined`;
      throw new KmpcError('ambiguous-column', message);
    }
    for (const index of experiments[0].keys()) yield experiments.flatMap((all) => all[index]);
  }
}
