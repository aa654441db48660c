// The two ways to a nonlinear predictor's Jacobian: the lift's own derivatives, or central differences.
import type { CWriter, Scaling } from '../lift.js';
import type { NonlinearPredictor } from '../model.js';

/** The cube root of the machine's precision, which balances rounding against the error of central differences. */
const RELATIVE_STEP = { double: 6e-6, float: 5e-3 };

/** Writes the Jacobian at the `argument` that it was made with, whose `features` must be up to date. */
interface JacobianMethod {
  readonly flops: number;
  apply(jacobian: Float64Array): void;
}

/** Undefined for a lift that has no derivatives. */
export function createAnalyticJacobian(
  { lift, weights, taps }: NonlinearPredictor,
  argument: Float64Array,
  features: Float64Array,
): JacobianMethod | undefined {
  const declared = lift.jacobian;
  if (!declared) return undefined;
  const { rows, columns, data } = weights;
  const dim = taps.length;
  const weightRows = Array.from({ length: rows }, (_, i) => data.subarray(i * columns, (i + 1) * columns));
  const gradient = new Float64Array(dim);
  return {
    flops: rows * declared.flops,
    apply(jacobian) {
      for (let i = 0; i < rows; i++) {
        declared.apply(argument, features, weightRows[i], gradient);
        for (let j = 0; j < dim; j++) jacobian[i * dim + j] = gradient[j];
      }
    },
  };
}

/** The step for each argument. The second term keeps it above the rounding of a signal that is far from zero. */
export function differenceSteps({ scale, centre }: Scaling, real: CWriter['real']): Float64Array {
  const step = real === 'float' ? RELATIVE_STEP.float : RELATIVE_STEP.double;
  return scale.map((each, j) => step * (each + step * Math.abs(centre[j])));
}

export function createCentralDifferences(
  { lift, weights, scaling, taps }: NonlinearPredictor,
  argument: Float64Array,
): JacobianMethod {
  const { rows, columns, data } = weights;
  const dim = taps.length;
  const steps = differenceSteps(scaling, 'double');
  const [above, below] = [new Float64Array(columns), new Float64Array(columns)];
  return {
    flops: dim * (2 * lift.flops + 3 + columns + rows * (2 * columns + 1)),
    apply(jacobian) {
      for (let j = 0; j < dim; j++) {
        const kept = argument[j];
        const high = kept + steps[j];
        const low = kept - steps[j];
        const span = high - low;
        argument[j] = high;
        lift.apply(argument, above);
        argument[j] = low;
        lift.apply(argument, below);
        argument[j] = kept;
        for (let k = 0; k < columns; k++) above[k] -= below[k];
        for (let i = 0; i < rows; i++) {
          let sum = 0;
          for (let k = 0; k < columns; k++) sum += data[i * columns + k] * above[k];
          jacobian[i * dim + j] = sum / span;
        }
      }
    },
  };
}
