import type { CheckedProblem } from '@kmpc/box-qp';
import { emitCut, emitSlope } from '@kmpc/box-qp/c';
import type { CUnit, SolvedCall, SolverCode } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import { roundUp } from '@kmpc/linalg/internal';
import newtonSource from './kkt/newton.c';
import { firstRows } from './kkt/newton-simd.js';
import type { IpmMethod } from './method.js';
import { LEAST_SCALE } from './path.js';
import frameSource from './presolve/presolve.c';
import { NO_WIDTH } from './presolve/presolve.js';
import { PIN_MARGIN } from './presolve/variation.js';
import { shrinkFactor } from './schedule.js';
import refinedSource from './structured/path.c';
import { LEAST_SHARE, NOISE_MARGIN } from './structured/path.js';
import varyingSource from './structured/varying-cost.c';
import { perStiffest, rowWidths } from './structured/varying-cost.js';

const FLOAT_EPSILON = 2 ** -23;

/** In single precision, this share of its diagonal keeps the Newton matrix positive. Refinement undoes it. */
const FLOAT_FLOOR = 4 * FLOAT_EPSILON;

const RANGES = {
  double: { NO_WIDTH, LEAST_SCALE, STIFFEST: 1e300 },
  float: { NO_WIDTH: 1e-18, LEAST_SCALE: 1e-30, STIFFEST: 1e36 },
};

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
  const { stiffness, floor } = problem.metric();
  const width = roundUp(n, 4);
  const base = createMatrix(width, width, (i, j) => (i < j && j < n ? hessian.data[i * n + j] : 0));
  const diagonal = floor.map(
    (each, i) => hessian.data[i * n + i] + (c.real === 'float' ? FLOAT_FLOOR * stiffness[i] ** 2 : each),
  );
  emitSlope(c, problem);
  c.tables({ stiffness, diagonal, newton_base: base.data });
  if (!softRows) return;
  const { rows, data } = softRows.matrix;
  c.tables({ newton_rows: createMatrix(rows, width, (k, j) => (j < n ? data[k * n + j] : 0)).data });
}

/** The code that works those tables out for each call. Returns the reals of its memory. */
function emitVaryingCost(c: CUnit, problem: CheckedProblem): number {
  const { n, softRows } = problem;
  const width = roundUp(n, 4);
  c.constants({ DIAGONAL_SHARE: c.real === 'float' ? FLOAT_FLOOR : 0 });
  c.tables({ per_stiffest: perStiffest(problem), ...(softRows && { row_width: rowWidths(problem) }) });
  c.source(varyingSource);
  return 2 * n + width * (width + (softRows?.weights.length ?? 0));
}

/** The slope's rounding, and what is left of the gap where the path ends above that rounding. */
function estimateFloatError(
  { design }: IpmMethod,
  problem: CheckedProblem,
  calls: readonly SolvedCall[],
): Float64Array {
  const { stiffness, spread } = problem.metric();
  const size = Math.max(
    0,
    ...calls.map(({ solution }) => Math.hypot(...stiffness.map((each, j) => each * solution[j]))),
  );
  return spread.slice(0, problem.applied).map((each) => each * design.noise * FLOAT_EPSILON * size);
}

export function emitIpm(c: CUnit, method: IpmMethod, problem: CheckedProblem): SolverCode {
  const { n, softRows, rateLimit, shift, varying } = problem;
  const {
    pairs,
    centring,
    earlyStop,
    accuracy,
    tolerance,
    aim,
    depth,
    lambda,
    spread,
    slop,
    noise,
    variation,
  } = method.design;
  const cuts = problem.metric().resolved && !varying;
  const single = c.real === 'float';
  const refines = method.refines || single || shift > 0;
  const m = softRows?.weights.length ?? 0;
  if (!varying) emitFixedCost(c, problem);
  const cutStack = cuts ? emitCut(c, problem) : 0;
  const newtonMemory = emitNewton(c, problem) + (varying ? emitVaryingCost(c, problem) : 0);
  c.sizes({
    PAIRS: pairs,
    CUTS: cuts,
    REFINES: refines,
    EARLY_STOP: earlyStop,
    HAS_ACCURACY: accuracy < Infinity,
    CENTRING: centring,
  });
  c.constants({
    ...RANGES[c.real],
    PIN_MARGIN,
    LEAST_SHARE,
    NOISE_MARGIN,
    TOLERANCE: Math.min(tolerance, 1),
    AIM: single ? Math.min(aim, 1e30) : aim,
    DEPTH: depth,
    TWO_LAMBDA: 2 * lambda,
    SHRINK: shrinkFactor(pairs),
    PER_PAIR: 0.999 / (2 * pairs),
    SPREAD: spread,
    SLOP: slop,
    NOISE: noise * (single ? FLOAT_EPSILON : Number.EPSILON),
  });
  if (!rateLimit) c.tables({ slope_reach: variation.slope });
  if (softRows) c.tables({ row_gain: variation.rowGain, row_reach: variation.rowReach });
  c.source(frameSource);
  c.source(refinedSource);
  return {
    memory: 3 * (n + m) + 12 * pairs + (rateLimit ? 2 * n : 0) + newtonMemory,
    stack: cutStack + 3 * m + n,
    flops: method.countC(refines),
    floatError: (calls) => estimateFloatError(method, problem, calls),
  };
}
