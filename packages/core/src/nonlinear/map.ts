// One step of a nonlinear predictor, with its Jacobian and the operation count of each.
import type { CWriter } from '../lift.js';
import type { NonlinearPredictor } from '../model.js';
import { emitAnalyticJacobian, emitCentralDifferences, emitPrediction } from './emit-c.js';
import { createAnalyticJacobian, createCentralDifferences } from './jacobian.js';

/** z = (x, w[k]) to m[k+1], not yet clipped. Nothing allocates after set-up. */
export interface NonlinearMap {
  /** Operations in one `apply`, and in one `linearise`. Each holds for the C too. */
  readonly flops: number;
  readonly lineariseFlops: number;
  /** True when the count is of central differences: the lift has no Jacobian, or none in C. */
  readonly usesDifferences: boolean;
  /** Those of the last call. */
  readonly features: Float64Array;
  apply(z: Float64Array, out: Float64Array): void;
  /**
   * As `apply`, and writes the Jacobian: a row for each measurement, and a column for each of the
   * predictor's `taps`. The other entries of z have no effect.
   */
  linearise(z: Float64Array, out: Float64Array, jacobian: Float64Array): void;
  /**
   * C statements for `linearise`, or without `jacobian` for `apply`. `lift` names a function
   * `void lift(const real *x, real *out)` of the predictor's lift. The rest are pointer expressions.
   */
  emitC(writer: CWriter, lift: string, z: string, out: string, jacobian?: string): string;
}

/** The map reads the predictor's `weights` and `offset` at each call, so a fit may change them in place. */
export function createNonlinearMap(predictor: NonlinearPredictor): NonlinearMap {
  const { lift, offset } = predictor;
  const { rows, columns, data } = predictor.weights;
  const taps = Int32Array.from(predictor.taps);
  const argument = new Float64Array(taps.length);
  const features = new Float64Array(columns);
  const differences = createCentralDifferences(predictor, argument);
  const method = createAnalyticJacobian(predictor, argument, features) ?? differences;
  const usesDifferences = !lift.jacobian?.emitC;
  const flops = lift.flops + 2 * rows * columns;

  function apply(z: Float64Array, out: Float64Array): void {
    for (let j = 0; j < taps.length; j++) argument[j] = z[taps[j]];
    lift.apply(argument, features);
    for (let i = 0; i < rows; i++) {
      let sum = offset[i];
      for (let k = 0; k < columns; k++) sum += data[i * columns + k] * features[k];
      out[i] = sum;
    }
  }

  return {
    flops,
    lineariseFlops: flops + Math.max(method.flops, usesDifferences ? differences.flops : 0),
    usesDifferences,
    features,
    apply,
    linearise(z, out, jacobian) {
      apply(z, out);
      method.apply(jacobian);
    },
    emitC(c, liftName, z, out, jacobian) {
      const prediction = emitPrediction(c, predictor, liftName, z, out);
      if (jacobian === undefined) return prediction;
      return usesDifferences
        ? `${prediction}\n${emitCentralDifferences(c, predictor, liftName, jacobian)}`
        : `${prediction}\n${emitAnalyticJacobian(c, predictor, jacobian)}`;
    },
  };
}
