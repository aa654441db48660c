// The bound that a step in single precision puts on the rounding of its own data. rounding-bound.c evaluates it.
//
// The cost is ½‖L·x + r‖² and the soft rows, with r = M·θ. Under any constraints, an error δr moves the optimal
// input i by at most sᵢ·‖δr‖, where sᵢ² = (H⁻¹)ᵢᵢ. To first order, the roundings in θ, in M and in their product
// give ‖δr‖ ≤ Σⱼ wⱼ·|θⱼ|, with weights that are known in advance. The rounding of L acts through L·x + r instead.
import type { CondensedProblem } from '@kmpc/condense';
import type { CUnit, Matrix, Model, NonlinearPredictor, SoftRows } from '@kmpc/core';
import { createMatrix, multiply } from '@kmpc/linalg';
import { emitMatrix } from '@kmpc/linalg/c';
import { inverseFactor, ROUNDINGS_PER_TERM, UNIT_ROUNDOFF } from './gradient-rounding.js';
import source from './rounding-bound.c';
import { stateRoundings } from './state-rounding.js';

/** m independent roundings add up to more than this times √m of the largest only beyond six standard deviations. */
const RANDOM_SUM = 2.5;

/** Rounding grows in steps of two, at each power of two that a signal passes. */
const GROWTH_MARGIN = 2;

/** A step that was solved. */
export interface SolvedStep {
  /** (θ, 1). */
  readonly parameters: Float64Array;
  /** Begins with the moves. */
  readonly solution: Float64Array;
}

export interface RoundingBound {
  /** For each input, the largest bound among the steps. */
  readonly largest: Float64Array;
  /** For each input, an estimate of what `floatError` leaves out: the errors in the lifted state, the means and L. */
  readonly further: Float64Array;
  readonly flops: number;
  /** Writes `px_add_rounding`, which also needs the tables `solver_share` and `fault_threshold`. */
  emitC(c: CUnit): void;
}

const columnOf = ({ rows, columns, data }: Matrix, j: number): Float64Array =>
  Float64Array.from({ length: rows }, (_, i) => Math.abs(data[i * columns + j]));

const norm = (values: Float64Array): number =>
  Math.sqrt(values.reduce((sum, value) => sum + value * value, 0));

const weigh = (weights: Float64Array, values: Float64Array): Float64Array =>
  weights.map((weight, j) => weight * Math.abs(values[j]));

const total = (values: Float64Array): number => values.reduce((sum, value) => sum + value, 0);

/** For each entry of θ, its gain to ‖δr‖, and the weight of the roundings in the product with the map. */
function weighProduct(map: Matrix): { gains: Float64Array; weights: Float64Array } {
  const [gains, weights] = [new Float64Array(map.columns), new Float64Array(map.columns)];
  // A term stays in the partial sum through every later addition.
  for (let j = map.columns - 1, additions = 0; j >= 0; j--) {
    const column = columnOf(map, j);
    const largest = column.reduce((most, entry) => Math.max(most, entry), 0);
    if (largest > 0) additions++;
    gains[j] = norm(column);
    const bySums = Math.min(additions * gains[j], RANDOM_SUM * Math.sqrt(additions) * largest);
    weights[j] = UNIT_ROUNDOFF * (ROUNDINGS_PER_TERM * gains[j] + bySums);
  }
  return { gains, weights };
}

/**
 * The map to the limited outputs, with each row scaled to its effect as an entry of r. A row of weight ρ and gain g
 * passes on ρ·g/(1 + ρ·g²) of its error. Active bounds can lower g, so this takes the worst g up to the row's own.
 */
function scaleLimitedMap(map: Matrix, { matrix, weights }: SoftRows, inverse: Matrix): Matrix {
  const { columns: n, data } = multiply(matrix, inverse);
  const scales = weights.map((weight, k) => {
    const gain = Math.min(norm(data.subarray(k * n, (k + 1) * n)), 1 / Math.sqrt(weight));
    return (weight * gain) / (1 + weight * gain * gain);
  });
  return createMatrix(map.rows, map.columns, (k, j) => scales[k] * map.data[k * map.columns + j]);
}

export function boundRounding(
  model: Model,
  problem: CondensedProblem,
  steps: readonly SolvedStep[],
): RoundingBound {
  const { structure, residualMap, limitedMap } = problem;
  const { root, moveSize, softRows } = structure;
  const n = root.rows;
  const inverse = inverseFactor(root);
  const sensitivity = Float64Array.from({ length: n }, (_, i) =>
    norm(inverse.data.subarray(i * n, (i + 1) * n)),
  );
  const products = [residualMap, ...(softRows ? [scaleLimitedMap(limitedMap, softRows, inverse)] : [])].map(
    weighProduct,
  );
  const combined = (key: 'gains' | 'weights'): Float64Array =>
    products[0][key].map((_, j) => Math.hypot(...products.map((each) => each[key][j])));
  const stateWeights = stateRoundings(model, problem, combined('gains')).map((each) => UNIT_ROUNDOFF * each);
  const weights = combined('weights').map((each, j) => each + stateWeights[j]);
  // Entry i of L·x + r enters the gradient through row i of L.
  const misfitWeights = sensitivity.map(
    (_, i) =>
      UNIT_ROUNDOFF * ROUNDINGS_PER_TERM * norm(weigh(sensitivity, root.data.subarray(i * n, (i + 1) * n))),
  );

  let [largest, further] = [0, 0];
  for (const { parameters, solution } of steps) {
    const residual = multiply(residualMap, { rows: residualMap.columns, columns: 1, data: parameters }).data;
    const byMoves = multiply(root, { rows: n, columns: 1, data: solution.slice(0, n) }).data;
    const byMisfit = weigh(
      misfitWeights,
      residual.map((each, i) => each + byMoves[i]),
    );
    largest = Math.max(largest, total(weigh(weights, parameters)) + total(byMisfit));
    further = Math.max(further, Math.hypot(norm(weigh(stateWeights, parameters)), norm(byMisfit)));
  }
  const gains = sensitivity.slice(0, moveSize);
  return {
    largest: gains.map((gain) => gain * largest),
    further: gains.map((gain) => gain * further),
    flops: 2 * (weights.length + n * n + n) + 3 * moveSize,
    emitC(c) {
      emitMatrix(c, 'cost_factor', root);
      c.tables({ rounding_weight: weights, misfit_weight: misfitWeights, rounding_gain: gains });
      c.source(source);
    },
  };
}

/**
 * A nonlinear predictor's errors are handed on from plan to plan, so no weights bound them. This takes an `estimate`
 * for the steps, and lets it grow in proportion to the measurements and the references.
 */
export function scaleEstimate(
  { range }: NonlinearPredictor,
  { layout }: CondensedProblem,
  steps: readonly SolvedStep[],
  estimate: Float64Array,
): RoundingBound {
  const outputs = range.min.length;
  const places = [
    ...Array.from({ length: outputs }, (_, i) => layout.lifted.at + i),
    ...Array.from({ length: layout.reference.length }, (_, i) => layout.reference.at + i),
  ];
  const sizes = range.min.map((min, i) => Math.max(Math.abs(min), Math.abs(range.max[i])));
  for (const { parameters } of steps) {
    for (const [k, at] of places.entries())
      sizes[k % outputs] = Math.max(sizes[k % outputs], Math.abs(parameters[at]));
  }
  const weights = new Float64Array(layout.length + 1).fill(1, layout.length);
  for (const [k, at] of places.entries())
    weights[at] = sizes[k % outputs] && GROWTH_MARGIN / sizes[k % outputs];
  return {
    largest: estimate.map((each) => GROWTH_MARGIN * each),
    further: estimate.map(() => 0),
    flops: weights.length + 3 * estimate.length,
    emitC(c) {
      c.tables({ rounding_weight: weights, rounding_gain: estimate });
      c.source(source);
    },
  };
}
