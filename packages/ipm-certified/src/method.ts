import {
  type Assessment,
  type Call,
  type CheckedProblem,
  createGradientMap,
  type Method,
  magnitudeOf,
  type Outcome,
  UNSET_DOUBLE,
} from '@kmpc/box-qp';
import { createRowProducts } from '@kmpc/linalg/internal';
import { createAlgorithm1, gapRounding, leastScales } from './algorithm1/path.js';
import { designIpm, type IpmDesign, type IpmSettings } from './design.js';
import { LEAST_SCALE } from './path.js';
import { createPresolve } from './presolve/presolve.js';
import { shrinkFactor } from './schedule.js';
import { createStructuredPath, structuredFlops } from './structured/path.js';
import { createVaryingCost } from './structured/varying-cost.js';

export interface IpmMethod extends Method {
  readonly design: IpmDesign;
  /** The gradient is evaluated afresh in each iteration, as structured/path.ts does. */
  readonly refines: boolean;
  /** The operations of the C, which always takes the structured path, with or without those evaluations. */
  countC(refines: boolean): number;
}

/** dᵀHd ≥ (dᵢ/sensitivityᵢ)² for each i, and so for their mean. Half of that leaves room for the sensitivity's rounding. */
function curvatureOf(problem: CheckedProblem): Float64Array {
  const { isDefinite, sensitivity } = problem.conditioning();
  const { n, curvature } = problem;
  return isDefinite
    ? sensitivity.map((each, i) => (each < Infinity ? 1 / (2 * n * each * each) : curvature[i]))
    : curvature;
}

export function createIpmMethod(given: CheckedProblem, settings: IpmSettings): IpmMethod {
  const design = designIpm(given, settings);
  const varying = given.varying ? createVaryingCost(given) : undefined;
  const problem = varying?.problem ?? given;
  const { n, sqrtDiagonal, softRows } = problem;
  const { backend, earlyStop } = settings;
  const { accuracy, tolerance, sensitivity, regularisationError } = design;
  const { columnNorms } = problem.conditioning();
  const gradientMap = varying?.gradientMap ?? createGradientMap(problem, backend);
  const rows = varying ? varying.rows : softRows && createRowProducts(softRows, backend);
  const presolved = createPresolve(problem, design, gradientMap, rows, backend);
  const { lower, upper, centre, halfWidth } = presolved;
  const refines = accuracy < Infinity || design.pairs > n || varying !== undefined;
  const path = refines
    ? createStructuredPath(problem, design, presolved, gradientMap, rows, backend)
    : createAlgorithm1(problem, design, presolved, backend);
  const rounding = design.roundingGain * Number.EPSILON;
  // A generous multiple of a dot product's rounding, since the solution's own gap sums n such products.
  const roundingPerSize = 8 * (n + 4) * Number.EPSILON;
  const promisedGap = tolerance + gapRounding(n);
  const outcome: Outcome = { status: 'solved', iterations: 0, errorBound: UNSET_DOUBLE };
  const { relativeAccuracy } = magnitudeOf(problem, accuracy);
  const last = { scale: UNSET_DOUBLE };

  function run(call: Call): Outcome {
    const { solution } = call;
    const isDefinite = varying?.load(call) ?? true;
    presolved.update(call);
    const end = path.run(call);
    // A value's rounding is in proportion to its size, and in the paper's loop to its distance from a bound too.
    let squares = 0;
    let largest = 0;
    for (let i = 0; i < n; i++) {
      const x = solution[i];
      const size = columnNorms[i] * Math.max(Math.abs(x), refines ? 0 : Math.min(x - lower[i], upper[i] - x));
      squares += size * size;
      largest = Math.max(largest, Math.abs(x));
    }
    // The gap bounds the error of exact arithmetic. Twice the last steps stand for any rounding that is not modelled.
    const bound =
      sensitivity * (Math.sqrt(end.scale * end.gap) + rounding * Math.sqrt(squares)) +
      regularisationError +
      2 * end.stepNorm;
    outcome.errorBound = Number.isNaN(bound) || !isDefinite ? Infinity : bound;
    outcome.status =
      end.converged && outcome.errorBound <= Math.max(accuracy, relativeAccuracy * largest)
        ? 'solved'
        : 'numerical-failure';
    outcome.iterations = end.iterations;
    last.scale = end.scale;
    return outcome;
  }

  /** The paper's loop cannot see its own rounding, so the gap is computed again from the solution's gradient. */
  function verify({ linear, solution }: Call, assessment: Assessment): void {
    let size = 0;
    let linearSize = 0;
    let concave = 0;
    let gap = 0;
    for (let i = 0; i < n; i++) {
      const magnitude = Math.abs(centre[i]) + halfWidth[i];
      size += sqrtDiagonal[i] * magnitude;
      linearSize += Math.abs(linear[i]) * magnitude;
      concave -= problem.curvature[i] * halfWidth[i] * halfWidth[i];
      gap += assessment.gradient[i] * (solution[i] - (assessment.gradient[i] > 0 ? lower[i] : upper[i]));
    }
    const allowed =
      promisedGap * last.scale +
      roundingPerSize * (2 * size * size + linearSize) +
      4 * concave +
      2 * LEAST_SCALE;
    if (!(Number.isFinite(allowed) && gap <= allowed)) outcome.status = 'numerical-failure';
  }

  const setUpFlops = presolved.flops + (varying?.flops ?? 0);
  const verifies = !refines && !problem.factor;
  return {
    design,
    refines,
    countC: (evaluates) =>
      setUpFlops +
      structuredFlops({ ...problem, diagonalTail: 0 }, design, evaluates ? gradientMap.flops : 0, rows) +
      5 * n +
      10,
    backend: path.backend,
    guarantee: { ...(accuracy < Infinity && { accuracy }), ...(tolerance < Infinity && { tolerance }) },
    iterations: design.iterations,
    flops: setUpFlops + path.flops + 5 * n + 10 + (verifies ? 11 * n + 10 : 0),
    curvature: curvatureOf(problem),
    worstError: design.worstError,
    conditions: design.conditions,
    recipe:
      accuracy < Infinity
        ? undefined
        : {
            method: 'interior-point',
            earlyStop,
            tolerance,
            shrink: shrinkFactor(n),
            scaleFloor: leastScales(problem, tolerance),
          },
    run,
    verify: verifies ? verify : undefined,
  };
}
