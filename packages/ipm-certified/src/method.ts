import {
  type Assessment,
  type Call,
  type CheckedProblem,
  createSlope,
  type Method,
  type Outcome,
  reachOf,
} from '@kmpc/box-qp';
import { createRowProducts } from '@kmpc/linalg/internal';
import { createPaperPath, scaleFloor } from './algorithm1/path.js';
import { designIpm, type IpmDesign, type IpmSettings } from './design.js';
import { LEAST_SCALE } from './path.js';
import { createFrame } from './presolve/presolve.js';
import { shrinkFactor } from './schedule.js';
import { createRefinedPath, refinedFlops } from './structured/path.js';
import { createVaryingCost } from './structured/varying-cost.js';

export interface IpmMethod extends Method {
  readonly design: IpmDesign;
  /** The slope is worked out afresh in each iteration. */
  readonly refines: boolean;
  /** The operations of the C, which has the refined path alone, with or without working out the slope. */
  countC(refines: boolean): number;
}

/** dᵀHd ≥ (dᵢ/spreadᵢ)² for each i, and so for their mean. Half of that leaves room for the spread's rounding. */
function curvatureOf(problem: CheckedProblem): Float64Array {
  const { resolved, spread } = problem.metric();
  const { n, curvature } = problem;
  return resolved
    ? spread.map((each, i) => (each < Infinity ? 1 / (2 * n * each * each) : curvature[i]))
    : curvature;
}

export function createIpmMethod(given: CheckedProblem, settings: IpmSettings): IpmMethod {
  const design = designIpm(given, settings);
  const varying = given.varying ? createVaryingCost(given) : undefined;
  const problem = varying?.problem ?? given;
  const { n, roots, softRows } = problem;
  const { backend, earlyStop } = settings;
  const { accuracy, tolerance, spread, slop } = design;
  const { stiffness } = problem.metric();
  const slope = varying?.slope ?? createSlope(problem, backend);
  const rows = varying ? varying.rows : softRows && createRowProducts(softRows, backend);
  const frame = createFrame(problem, design, slope, rows, backend);
  const { lower, upper, centre, halfWidth } = frame;
  const refines = accuracy < Infinity || design.pairs > n || varying !== undefined;
  const path = refines
    ? createRefinedPath(problem, design, frame, slope, rows, backend)
    : createPaperPath(problem, design, frame, backend);
  const noise = design.noise * Number.EPSILON;
  const noisePerSize = 8 * (n + 4) * Number.EPSILON;
  const promise = tolerance + 8 * n * Math.sqrt(n) * Number.EPSILON;
  const outcome: Outcome = { status: 'solved', iterations: 0, errorBound: 0.5 };
  const { share } = reachOf(problem, accuracy);
  const last = { scale: 0.5 };

  function run(call: Call): Outcome {
    const { solution } = call;
    const resolved = varying?.load(call) ?? true;
    frame.place(call);
    const end = path.run(call);
    // A value is known to the rounding of itself, and without refinement of its distance from the nearer bound.
    let squares = 0;
    let largest = 0;
    for (let i = 0; i < n; i++) {
      const x = solution[i];
      const size = stiffness[i] * Math.max(Math.abs(x), refines ? 0 : Math.min(x - lower[i], upper[i] - x));
      squares += size * size;
      largest = Math.max(largest, Math.abs(x));
    }
    const bound =
      spread * (Math.sqrt(end.scale * end.gap) + noise * Math.sqrt(squares)) + slop + 2 * end.wobble;
    outcome.errorBound = Number.isNaN(bound) || !resolved ? Infinity : bound;
    outcome.status =
      end.sound && outcome.errorBound <= Math.max(accuracy, share * largest) ? 'solved' : 'numerical-failure';
    outcome.iterations = end.iterations;
    last.scale = end.scale;
    return outcome;
  }

  /** Without refinement, solved also means that the gap of the solution itself is the promised one, to rounding. */
  function judge({ linear, solution }: Call, assessment: Assessment): void {
    let size = 0;
    let linearSize = 0;
    let concave = 0;
    let gap = 0;
    for (let i = 0; i < n; i++) {
      const reach = Math.abs(centre[i]) + halfWidth[i];
      size += roots[i] * reach;
      linearSize += Math.abs(linear[i]) * reach;
      concave -= problem.curvature[i] * halfWidth[i] * halfWidth[i];
      gap += assessment.slope[i] * (solution[i] - (assessment.slope[i] > 0 ? lower[i] : upper[i]));
    }
    const allowed =
      promise * last.scale + noisePerSize * (2 * size * size + linearSize) + 4 * concave + 2 * LEAST_SCALE;
    if (!(Number.isFinite(allowed) && gap <= allowed)) outcome.status = 'numerical-failure';
  }

  const setUpFlops = frame.flops + (varying?.flops ?? 0);
  const judges = !refines && !problem.root;
  return {
    design,
    refines,
    countC: (afresh) =>
      setUpFlops +
      refinedFlops({ ...problem, diagonalTail: 0 }, design, afresh ? slope.flops : 0, rows) +
      5 * n +
      10,
    backend: path.backend,
    guarantee: { ...(accuracy < Infinity && { accuracy }), ...(tolerance < Infinity && { tolerance }) },
    iterations: design.iterations,
    flops: setUpFlops + path.flops + 5 * n + 10 + (judges ? 11 * n + 10 : 0),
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
            scaleFloor: scaleFloor(problem, tolerance),
          },
    run,
    judge: judges ? judge : undefined,
  };
}
