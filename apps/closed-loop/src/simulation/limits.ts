import type { CondensedProblem } from '@kmpc/condense';
import { firstStepOf } from '@kmpc/condense/internal';
import type { SignalNames } from '@kmpc/core';
import { formatNames, formatSum } from '../report/format.js';
import { rowOf, sum } from './series.js';
import type { Trajectory } from './simulate.js';

export type SoftLimits = CondensedProblem['settings']['softLimits'];

/** As much of a run as the limits need. The live page has no more. */
export type LimitedRun = Pick<Trajectory, 'inputs' | 'actingInputs' | 'limits'>;

/** One entry of `mpc.softLimits`, as it stood in a run. It binds one or more quantities, each on its own. */
export interface RunLimit {
  readonly name: string;
  /** Of each quantity: an output's, or the sum in words. */
  readonly names: readonly string[];
  /** The outputs that are its quantities. A sum has none. */
  readonly outputs: readonly number[];
  readonly weight: number;
  /** As designed. An open side is infinite. */
  readonly min: number;
  readonly max: number;
  /** The run gave it other values. */
  readonly moves: boolean;
  /** The first step at which the controller has a say in it: 0 for a sum that holds an input, and otherwise 1. */
  readonly firstStep: number;
  /** For each quantity at a step. */
  bounds(step: number, side: 'min' | 'max'): number[];
  /** The quantities at a step, had the outputs been these. */
  values(step: number, output: Float64Array): number[];
  /** How far each of them is beyond the limit. It is negative inside. */
  excesses(step: number, output: Float64Array): number[];
}

const dot = (coefficients: readonly number[], values: Float64Array): number =>
  sum(coefficients.map((coefficient, i) => coefficient * values[i]));

export function limitsOf(signals: SignalNames, softLimits: SoftLimits, run: LimitedRun): RunLimit[] {
  const { limits: given, actingInputs = run.inputs } = run;
  const limits: RunLimit[] = [];
  for (let at = 0; at < softLimits.length; at += softLimits[at].band ?? 1) {
    const designed = softLimits[at];
    const { min, max, weight, terms, band = 1 } = designed;
    const columns = Array.from({ length: band }, (_, i) => at + i);
    const outputs = terms ? [] : columns.map((i) => softLimits[i].output);
    const names = terms
      ? [formatSum([...terms.inputs, ...terms.outputs], [...signals.inputs, ...signals.outputs])]
      : outputs.map((i) => signals.outputs[i]);
    const bounds: RunLimit['bounds'] = (step, side) =>
      columns.map((i) => (given ? rowOf(given[side], step)[i] : designed[side]));
    const values: RunLimit['values'] = (step, output) =>
      terms
        ? [dot(terms.inputs, rowOf(actingInputs, step)) + dot(terms.outputs, output)]
        : outputs.map((i) => output[i]);
    const isMoved = (side: 'min' | 'max'): boolean =>
      given?.[side].data.some(
        (value, i) => columns.includes(i % softLimits.length) && value !== designed[side],
      ) ?? false;
    limits.push({
      name: formatNames(names),
      names,
      outputs,
      weight,
      min,
      max,
      moves: isMoved('min') || isMoved('max'),
      firstStep: firstStepOf(designed),
      bounds,
      values,
      excesses(step, output) {
        const [low, high] = [bounds(step, 'min'), bounds(step, 'max')];
        return values(step, output).map((value, i) => Math.max(value - high[i], low[i] - value));
      },
    });
  }
  return limits;
}

/** Zero inside the limit. */
export function violation(limit: RunLimit, step: number, output: Float64Array): number {
  return Math.max(0, ...limit.excesses(step, output));
}

/** One side of an input's bounds at a step. A schedule can only narrow the designed ones. */
export function inputBoundAt(
  design: { readonly inputBounds: Readonly<Record<'min' | 'max', ArrayLike<number>>> },
  run: Pick<Trajectory, 'inputBounds'>,
  side: 'min' | 'max',
  step: number,
  input: number,
): number {
  const designed = design.inputBounds[side][input];
  const given = run.inputBounds ? rowOf(run.inputBounds[side], step)[input] : designed;
  return side === 'min' ? Math.max(designed, given) : Math.min(designed, given);
}
