import { describeValue, isRecord, readVector, type SignalNames } from '@kmpc/core';
import { findName } from './names.js';
import { refuse } from './refuse.js';
import type { SoftLimit } from './settings.js';
import { readSection, SOFT_LIMIT } from './table.js';

/** `output` is an index, or −1 for a sum. An open side is infinite. */
export type ResolvedLimit = Record<'output' | 'min' | 'max' | 'weight', number> & {
  /** How many limits in a row came from the same setting, if it named several outputs. */
  readonly band?: number;
  /** Of a sum: a coefficient for each input and for each output. */
  readonly terms?: Readonly<Record<'inputs' | 'outputs', readonly number[]>>;
};

/**
 * The step of a limit's first row: 0 or 1. The first move can change no output before step 1, but a sum that holds
 * an input is limited from step 0, with the outputs of the same sample.
 */
export const firstStepOf = ({ terms }: ResolvedLimit): number => (terms?.inputs.some(Boolean) ? 0 : 1);

function readTerms(given: unknown, { inputs, outputs }: SignalNames): ResolvedLimit['terms'] {
  if (!isRecord(given))
    refuse(
      ['terms'],
      `terms is ${describeValue(given)}, expected coefficients by name, such as { "${inputs[0]}": 1 }`,
    );
  const names = [...inputs, ...outputs];
  const coefficients = names.map(() => 0);
  for (const [name, value] of Object.entries(given)) {
    const [coefficient] = readVector([value], 1, `the coefficient of ${describeValue(name)}`, [
      'terms',
      name,
    ]);
    coefficients[findName('terms', name, names, 'input or output')] += coefficient;
  }
  if (!coefficients.some(Boolean)) refuse(['terms'], 'terms is empty or all zero, expected a sum to limit');
  return { inputs: coefficients.slice(0, inputs.length), outputs: coefficients.slice(inputs.length) };
}

function readOutputs(given: SoftLimit['output'], outputs: readonly string[]): number[] {
  const listed = given === undefined ? undefined : [given].flat();
  if (listed ? listed.length === 0 : outputs.length > 1)
    refuse([], `a soft limit needs an output, such as "${outputs[0]}", or all, or terms`);
  const find = (name: string): number | number[] =>
    name === 'all' && !outputs.includes(name) ? [...outputs.keys()] : findName('output', name, outputs);
  return [...new Set(listed?.flatMap(find) ?? [0])];
}

/** One limit for a sum, or one for each output that it names. */
export function readSoftLimit(given: SoftLimit, names: SignalNames): ResolvedLimit[] {
  const {
    output,
    terms,
    min = -Infinity,
    max = Infinity,
    weight,
  } = readSection<SoftLimit & { weight: number }>(SOFT_LIMIT, given);
  if (terms !== undefined && output !== undefined)
    refuse(['terms'], 'a soft limit takes output or terms, not both');
  const indices = terms === undefined ? readOutputs(output, names.outputs) : [-1];
  if (min === -Infinity && max === Infinity) refuse([], 'a soft limit needs a min, a max or both');
  if (min > max) refuse(['min'], `a soft limit's min exceeds its max: ${min} > ${max}`);
  const band = indices.length > 1 && { band: indices.length };
  const sum = terms !== undefined && { terms: readTerms(terms, names) };
  return indices.map((index) => ({ output: index, min, max, weight, ...band, ...sum }));
}
