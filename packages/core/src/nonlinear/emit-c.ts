// The C of a nonlinear predictor's step. It is written as text, because it wraps the lift's own statements.
import type { CWriter } from '../lift.js';
import type { NonlinearPredictor } from '../model.js';
import { differenceSteps } from './jacobian.js';

/**
 * Declares and fills the arrays `argument` and `features`, which either Jacobian then reads. The sum runs
 * backwards, so that in single precision the small terms are not rounded at the state's size.
 */
export function emitPrediction(
  c: CWriter,
  { taps, weights, offset }: NonlinearPredictor,
  liftName: string,
  z: string,
  out: string,
): string {
  const { rows, columns } = weights;
  const table = c.table('weights', weights.data);
  return `${c.real} argument[${taps.length}], features[${columns}];
${taps.map((tap, j) => `argument[${j}] = ${z}[${tap}];`).join('\n')}
${liftName}(argument, features);
for (long i = 0; i < ${rows}; i++) {
  ${c.real} sum = ${table}[i * ${columns} + ${columns - 1}] * features[${columns - 1}];
  for (long k = ${columns - 2}; k >= 0; k--) sum += ${table}[i * ${columns} + k] * features[k];
  ${out}[i] = sum + ${c.table('offset', offset)}[i];
}`;
}

export function emitAnalyticJacobian(
  c: CWriter,
  { lift, weights, taps }: NonlinearPredictor,
  jacobian: string,
): string {
  return `for (long row = 0; row < ${weights.rows}; row++) {
  const ${c.real} *row_weights = ${c.table('weights', weights.data)} + row * ${weights.columns};
  ${c.real} *row_gradient = ${jacobian} + row * ${taps.length};
${lift.jacobian?.emitC?.(c, 'argument', 'features', 'row_weights', 'row_gradient').replace(/^/gm, '  ')}
}`;
}

export function emitCentralDifferences(
  c: CWriter,
  { weights, scaling, taps }: NonlinearPredictor,
  liftName: string,
  jacobian: string,
): string {
  const { rows, columns, data } = weights;
  return `for (long j = 0; j < ${taps.length}; j++) {
  const ${c.real} kept = argument[j], step = ${c.table('steps', differenceSteps(scaling, c.real))}[j];
  const ${c.real} high = kept + step, low = kept - step, span = high - low;
  ${c.real} below[${columns}];
  argument[j] = high;
  ${liftName}(argument, features);
  argument[j] = low;
  ${liftName}(argument, below);
  argument[j] = kept;
  for (long k = 0; k < ${columns}; k++) features[k] -= below[k];
  for (long i = 0; i < ${rows}; i++) {
    ${c.real} sum = ${c.literal(0)};
    for (long k = 0; k < ${columns}; k++) sum += ${c.table('weights', data)}[i * ${columns} + k] * features[k];
    ${jacobian}[i * ${taps.length} + j] = sum / span;
  }
}`;
}
