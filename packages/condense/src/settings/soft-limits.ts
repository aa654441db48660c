import { describeValue, matchNames, unknownName } from '@kmpc/core';
import { refuse } from './refuse.js';
import type { SoftLimit } from './settings.js';
import { readSection, SOFT_LIMIT } from './table.js';

/** `output` is an index, and an open side is infinite. */
export type ResolvedLimit = Record<'output' | 'min' | 'max' | 'weight', number> & {
  /** How many limits in a row came from the same setting, if it named several outputs. */
  readonly band?: number;
};

function findOutputs(name: unknown, outputs: readonly string[]): number[] {
  if (typeof name !== 'string') refuse(['output'], `output holds ${describeValue(name)}, expected a name`);
  if (name === 'all' && !outputs.includes(name)) return [...outputs.keys()];
  const found = matchNames(name, outputs);
  if (found.length === 0) refuse(['output'], unknownName('output', name, outputs));
  if (found.length > 1) {
    const rivals = found.map((i) => describeValue(outputs[i])).join(' and ');
    refuse(['output'], `output ${describeValue(name)} fits ${rivals}: give one of those`);
  }
  return found;
}

/** One limit for each output that it names. */
export function readSoftLimit(given: SoftLimit, outputs: readonly string[]): ResolvedLimit[] {
  const {
    min = -Infinity,
    max = Infinity,
    weight,
    ...rest
  } = readSection<SoftLimit & { weight: number }>(SOFT_LIMIT, given);
  const output = rest.output === undefined ? undefined : [rest.output].flat();
  if (output ? output.length === 0 : outputs.length > 1)
    refuse([], `a soft limit needs an output, such as "${outputs[0]}", or all`);
  const indices = new Set(output?.flatMap((name) => findOutputs(name, outputs)) ?? [0]);
  if (min === -Infinity && max === Infinity) refuse([], 'a soft limit needs a min, a max or both');
  if (min > max) refuse(['min'], `a soft limit's min exceeds its max: ${min} > ${max}`);
  const band = indices.size > 1 && { band: indices.size };
  return [...indices].map((index) => ({ output: index, min, max, weight, ...band }));
}
