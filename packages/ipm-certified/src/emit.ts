import type { CheckedProblem } from '@kmpc/box-qp';
import { emitBoundTightening, emitGradient, FLOAT_EPSILON } from '@kmpc/box-qp/c';
import type { CUnit, SolvedCall, SolverCode } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import { roundUp } from '@kmpc/linalg/internal';
import { GAP_ERROR_SHARE, MOST_START_OFFSET } from './design.js';
import newtonSource from './kkt/newton.c';
import { firstRows } from './kkt/newton-simd.js';
import type { IpmMethod } from './method.js';
import { LEAST_SCALE } from './path.js';
import presolveSource from './presolve/presolve.c';
import { LEAST_HALF_WIDTH } from './presolve/presolve.js';
import { FIXING_MARGIN } from './presolve/variation.js';
import { proximityCoefficient, shrinkFactor, tauSquaredPerGap } from './schedule.js';
import pathSource from './structured/path.c';
import { ACTIVE_SLACK, LEAST_SHARE, ROUNDING_MARGIN, STEP_NORM_MARGIN } from './structured/path.js';
import varyingSource from './structured/varying-cost.c';
import { definitenessWeights, rowWidths } from './structured/varying-cost.js';

/** In single precision, this share of its diagonal keeps the Newton matrix positive. Later steps undo its effect. */
const FLOAT_REGULARISATION = 4 * FLOAT_EPSILON;

/** Limits that keep squares and reciprocals within each precision's range, which ends near 1e308 and 3e38. */
const RANGES = {
  double: { LEAST_HALF_WIDTH, LEAST_SCALE, LARGEST_BARRIER: 1e300 },
  float: { LEAST_HALF_WIDTH: 1e-18, LEAST_SCALE: 1e-30, LARGEST_BARRIER: 1e36 },
};
const LARGEST_FLOAT_GAP = 1e30;

/** Returns the reals of its memory. */
function emitNewton(c: CUnit, problem: CheckedProblem): number {
  const { n, softRows, rateLimit } = problem;
  const width = roundUp(n, 4);
  const m = softRows?.weights.length ?? 0;
  c.sizes({ WIDTH: width });
  if (softRows) c.tables({ newton_first: firstRows(problem) });
  c.source(newtonSource);
  return width * (width + 2) + 4 * Math.max(m, width) + (rateLimit ? 2 * n : 0);
}

/** The Hessian and the soft rows, as constant tables. */
function emitFixedCost(c: CUnit, problem: CheckedProblem): void {
  const { n, hessian, softRows } = problem;
  const { columnNorms, regularisation } = problem.conditioning();
  const width = roundUp(n, 4);
  const base = createMatrix(width, width, (i, j) => (i < j && j < n ? hessian.data[i * n + j] : 0));
  const diagonal = regularisation.map(
    (each, i) =>
      hessian.data[i * n + i] + (c.real === 'float' ? FLOAT_REGULARISATION * columnNorms[i] ** 2 : each),
  );
  emitGradient(c, problem);
  c.tables({ column_norms: columnNorms, diagonal, newton_base: base.data });
  if (!softRows) return;
  const { rows, data } = softRows.matrix;
  c.tables({ newton_rows: createMatrix(rows, width, (k, j) => (j < n ? data[k * n + j] : 0)).data });
}

/** The code that works those tables out for each call. Returns the reals of its memory. */
function emitVaryingCost(c: CUnit, problem: CheckedProblem): number {
  const { n, softRows } = problem;
  const width = roundUp(n, 4);
  c.constants({ DIAGONAL_SHARE: c.real === 'float' ? FLOAT_REGULARISATION : 0 });
  c.tables({
    definiteness_weights: definitenessWeights(problem),
    ...(softRows && { row_width: rowWidths(problem) }),
  });
  c.source(varyingSource);
  return 2 * n + width * (width + (softRows?.weights.length ?? 0));
}

/** For each applied variable, the error that the gradient's rounding causes at the largest solution of a typical run. */
function estimateFloatError(
  { design }: IpmMethod,
  problem: CheckedProblem,
  calls: readonly SolvedCall[],
): Float64Array {
  const { columnNorms, sensitivity } = problem.conditioning();
  const size = Math.max(
    0,
    ...calls.map(({ solution }) => Math.hypot(...columnNorms.map((each, j) => each * solution[j]))),
  );
  return sensitivity
    .slice(0, problem.applied)
    .map((each) => each * design.roundingGain * FLOAT_EPSILON * size);
}

export function emitIpm(c: CUnit, method: IpmMethod, problem: CheckedProblem): SolverCode {
  const { n, softRows, rateLimit, shift, varying } = problem;
  const { design } = method;
  const { pairs, centring, earlyStop, accuracy, tolerance, targetGap, variation } = design;
  const tightens = problem.conditioning().isDefinite && !varying;
  const single = c.real === 'float';
  const refines = method.refines || single || shift > 0;
  const m = softRows?.weights.length ?? 0;
  if (!varying) emitFixedCost(c, problem);
  const tighteningStack = tightens ? emitBoundTightening(c, problem) : 0;
  const newtonMemory = emitNewton(c, problem) + (varying ? emitVaryingCost(c, problem) : 0);
  c.sizes({
    PAIRS: pairs,
    TIGHTENS: tightens,
    REFINES: refines,
    EARLY_STOP: earlyStop,
    HAS_ACCURACY: accuracy < Infinity,
    CENTRING: centring,
  });
  c.constants({
    ...RANGES[c.real],
    FIXING_MARGIN,
    LEAST_SHARE,
    ROUNDING_MARGIN,
    GAP_ERROR_SHARE,
    STEP_NORM_MARGIN,
    MOST_START_OFFSET,
    ACTIVE_SLACK,
    TOLERANCE: Math.min(tolerance, 1),
    TARGET_GAP: single ? Math.min(targetGap, LARGEST_FLOAT_GAP) : targetGap,
    LEAST_SCALED_GAP: design.leastScaledGap,
    TWO_LAMBDA: 2 * design.lambda,
    SHRINK: shrinkFactor(pairs),
    PROXIMITY_COEFFICIENT: proximityCoefficient(pairs),
    TAU_SQUARED_PER_GAP: tauSquaredPerGap(pairs),
    SENSITIVITY: design.sensitivity,
    REGULARISATION_ERROR: design.regularisationError,
    ROUNDING: design.roundingGain * (single ? FLOAT_EPSILON : Number.EPSILON),
  });
  if (!rateLimit) c.tables({ gradient_range: variation.gradient });
  if (softRows) c.tables({ row_gain: variation.rowGain, row_range: variation.rowRange });
  c.source(presolveSource);
  c.source(pathSource);
  return {
    memory: 3 * (n + m) + 12 * pairs + (rateLimit ? 2 * n : 0) + newtonMemory,
    stack: tighteningStack + 3 * m + n,
    flops: method.countC(refines),
    floatError: (calls) => estimateFloatError(method, problem, calls),
  };
}
