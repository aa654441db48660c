import { formatNames } from '../report/format.js';
import type { ControlledPlant, Trajectory } from './simulate.js';

/** One entry of `mpc.softLimits`, as it stood in a run. */
export interface RunLimit {
  readonly name: string;
  /** The outputs that it binds, each on its own. */
  readonly outputs: readonly number[];
  readonly weight: number;
  /** An open side is infinite. */
  readonly min: number;
  readonly max: number;
  /** The limited quantities at a step, had the outputs been these. */
  values(step: number, output: Float64Array): number[];
  /** How far each of them is beyond the limit. It is negative inside. */
  excesses(step: number, output: Float64Array): number[];
}

export function limitsOf({ model, controller }: ControlledPlant, _trajectory: Trajectory): RunLimit[] {
  const { softLimits } = controller.design.problem.settings;
  const limits: RunLimit[] = [];
  for (let at = 0; at < softLimits.length; at += softLimits[at].band ?? 1) {
    const { min, max, weight, band = 1 } = softLimits[at];
    const outputs = softLimits.slice(at, at + band).map(({ output }) => output);
    const values: RunLimit['values'] = (_step, output) => outputs.map((i) => output[i]);
    limits.push({
      name: formatNames(outputs.map((i) => model.names.outputs[i])),
      outputs,
      weight,
      min,
      max,
      values,
      excesses: (step, output) => values(step, output).map((y) => Math.max(y - max, min - y)),
    });
  }
  return limits;
}

/** Zero inside the limit. */
export function violation(limit: RunLimit, step: number, output: Float64Array): number {
  return Math.max(0, ...limit.excesses(step, output));
}
