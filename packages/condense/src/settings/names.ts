import { describeValue, isList, matchNames, unknownName } from '@kmpc/core';
import { refuse } from './refuse.js';

/** The index of the one name that the setting `key` means. `kind` says what the names are. */
export function findName(key: string, name: unknown, names: readonly string[], kind = 'output'): number {
  if (typeof name !== 'string') refuse([key], `${key} holds ${describeValue(name)}, expected a name`);
  const found = matchNames(name, names);
  if (found.length === 0) refuse([key], unknownName(kind, name, names));
  if (found.length > 1) {
    const rivals = found.map((i) => describeValue(names[i])).join(' and ');
    refuse([key], `${kind} ${describeValue(name)} fits ${rivals}: give one of those`);
  }
  return found[0];
}

/** The indices of a list of outputs, none of which may stand twice. */
export function findOutputs(key: string, given: unknown, outputs: readonly string[]): number[] {
  if (!isList(given)) refuse([key], `${key} is ${describeValue(given)}, expected a list of outputs' names`);
  const indices = Array.from(given, (name) => findName(key, name, outputs));
  const twice = indices.find((index, at) => indices.indexOf(index) < at);
  if (twice !== undefined) refuse([key], `${key} names ${describeValue(outputs[twice])} twice`);
  return indices;
}
