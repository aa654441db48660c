// The fit of a NARX model: least squares for one step, then the error of free runs.
import { type Dataset, KmpcError, type Model, type NonlinearPredictor, type Registry } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import { spectralRadius } from '@kmpc/linalg/decompose';
import { type Excerpt, longestOf, type Span } from '../data/excerpt.js';
import type { Gather, PartialFit } from '../least-squares/accumulator.js';
import { type FitDiagnostics, fitWarnings } from '../least-squares/edmd.js';
import { type ResolvedFitOptions, USUAL_STEPS_AHEAD } from '../options.js';
import { counted, stageOf } from '../progress.js';
import { BRIEF_LEARNING, minimise, sizeOfLearning, workOfIteration } from './learn.js';
import { ridgePenalty } from './levenberg-marquardt.js';
import { gatherSteps, solveStep } from './one-step.js';
import { countSteps, drawRuns, layRuns } from './runs.js';
import { createSimulator } from './simulator.js';
import {
  type Coefficients,
  createLayout,
  IDENTITY,
  type NarxStructure,
  padCoefficients,
  surveyLayout,
  toLinearModel,
} from './structure.js';

/** A fit of the weights alone converges in fewer, and stops at a gain of this share. */
const ITERATIONS = 30;
const TOLERANCE = 1e-3;
/** Runs overlap to make so many, so that no few starts decide the fit. */
const LEAST_RUNS = 100;
/** Checking is cheap, so it may have so many times the steps that are fitted. Fewer than this share say too little. */
const CHECKED = 3;
const LEAST_CHECKED = 0.25;

/** A lift's parameters are learned from so many rows each, for so many iterations, or for about ten seconds' work. */
const LEARNING = { rowsAnUnknown: 80, iterations: 150, work: 8e9 };
/** With fewer rows for each unknown, long learning fits the noise. */
const AMPLE_ROWS = 40;
/** Where that work buys fewer iterations than this, even brief learning would take minutes. */
const LEAST_AFFORDABLE = 2;

/** Operations in an iteration: what a small model may spend on more runs, and what rules a large one out. */
const USUAL_WORK = 2e8;
const MOST_WORK = 1e10;

/** Runs of an unstable model end before it has magnified their first error by this. */
const MOST_ERROR_GROWTH = 2;

/** What the error of free runs was, in standard deviations of the outputs, before and after. */
export interface Refinement {
  readonly stepsAhead: number;
  readonly runs: number;
  readonly before: number;
  readonly after: number;
}

export function clippingRange({ min, max }: Pick<PartialFit, 'min' | 'max'>): NonlinearPredictor['range'] {
  return {
    min: min.map((low, i) => low - (max[i] - low) / 2),
    max: max.map((high, i) => high + (high - min[i]) / 2),
  };
}

export function unclipped(outputDim: number): NonlinearPredictor['range'] {
  return {
    min: new Float64Array(outputDim).fill(-Infinity),
    max: new Float64Array(outputDim).fill(Infinity),
  };
}

/** The spectral radius of an ARX model. Its inputs' delays only add poles at zero. */
function spectralRadiusOf({ sources }: NarxStructure, { weights }: Coefficients): number {
  const { rows, columns, data } = weights;
  const size = sources.filter(({ signal }) => signal < rows).length;
  return spectralRadius(
    createMatrix(size, size, (i, j) => (i < rows ? data[i * columns + j] : Number(j === i - rows))),
  );
}

/** Operations for each step of a free run, in one iteration. */
export function workOfStep(outputDim: number, liftedDim: number): number {
  return outputDim * (outputDim * (liftedDim + 1) + 10) ** 2;
}

export function stepsUntilDoubled(stepsAhead: number, radius: number): number {
  return radius > 1
    ? Math.min(stepsAhead, Math.ceil(Math.log(MOST_ERROR_GROWTH) / Math.log(radius)))
    : stepsAhead;
}

/** About `steps` steps of the runs to fit, and at most `checked` steps of the others to check the fit on. */
function shareRuns(all: Span[], steps: number, checked: number): { runs: Span[]; checks: Span[] } {
  const runs = drawRuns(all, steps);
  const taken = new Set(runs);
  return {
    runs,
    checks: drawRuns(
      all.filter((run) => !taken.has(run)),
      checked,
    ),
  };
}

interface Task {
  readonly narx: NarxStructure;
  readonly range: NonlinearPredictor['range'];
  /** The best of these is refined, and a lift that learns starts from the last. The first is the one-step fit. */
  readonly starts: readonly Coefficients[];
  readonly ridge: number;
  readonly free: number;
}

/** How the runs are used, or undefined where the one-step fit stays. */
function planFit(
  excerpt: Excerpt,
  narx: NarxStructure,
  stepsAhead: number,
): { runs: Span[]; checks: Span[]; iterations: number } | undefined {
  const outputDim = excerpt.names.outputs.length;
  const all = layRuns(excerpt.episodes, narx.delays, stepsAhead, LEAST_RUNS);
  const least = LEAST_RUNS * Math.max(USUAL_STEPS_AHEAD, stepsAhead);
  if (narx.lift.parameters) {
    const size = sizeOfLearning(narx.lift, outputDim, narx.order, stepsAhead);
    const steps = Math.max(least, (LEARNING.rowsAnUnknown * size.unknowns) / outputDim);
    const shared = shareRuns(all, countSteps(all) < (1 + LEAST_CHECKED) * steps ? Infinity : steps, steps);
    const affordable = LEARNING.work / workOfIteration(size, countSteps(shared.runs));
    if (affordable < LEAST_AFFORDABLE) {
      const message = `lift "${narx.lift.spec.name}" and its weights have ${size.unknowns} numbers to learn, which would take too long: give it fewer features, or fewer delays`;
      throw new KmpcError('too-large', message, ['lift']);
    }
    const isAmple = excerpt.samples * outputDim >= AMPLE_ROWS * size.unknowns;
    const most = isAmple ? LEARNING.iterations : BRIEF_LEARNING;
    return { ...shared, iterations: Math.max(BRIEF_LEARNING, Math.min(most, Math.floor(affordable))) };
  }
  const work = workOfStep(outputDim, narx.lift.liftedDim);
  const steps = Math.max(least, USUAL_WORK / work);
  const shared = shareRuns(all, countSteps(all) < 2 * steps ? Infinity : steps, CHECKED * steps);
  const isRefined = stepsAhead > 1 && countSteps(shared.runs) * work <= MOST_WORK;
  return isRefined ? { ...shared, iterations: ITERATIONS } : undefined;
}

function improve(
  excerpt: Excerpt,
  { narx, range, starts, ridge, free }: Task,
  stepsAhead: number,
  onShare: (share: number) => void,
): { coefficients: Coefficients; refinement?: Refinement } {
  const plan = planFit(excerpt, narx, stepsAhead);
  if (!plan) return { coefficients: starts[0] };
  const { runs, checks, iterations } = plan;
  const simulator = createSimulator(excerpt, narx, range);
  const objective = { simulator, runs, penalty: ridgePenalty(simulator, ridge, free) };
  const thetas = starts.map(simulator.pack);
  const theta = minimise(objective, thetas, { iterations, tolerance: TOLERANCE, checks, onShare });
  const scored = checks.length > 0 ? checks : runs;
  const [before, after] = [thetas[0], theta].map((one) =>
    Math.sqrt(simulator.error(one, scored) / (range.min.length * countSteps(scored))),
  );
  return {
    coefficients: starts[thetas.indexOf(theta)] ?? simulator.unpack(theta),
    refinement: { stepsAhead: longestOf(runs), runs: runs.length, before, after },
  };
}

/** `gather` serves a linear model without dead time, whose regressors are those of the identity lift. */
export async function fitNarx(
  dataset: Dataset,
  excerpt: Excerpt,
  registry: Registry,
  options: ResolvedFitOptions,
  gather?: Gather,
): Promise<FitDiagnostics & { model: Model; refinement?: Refinement }> {
  const { names } = dataset;
  const { ridge, rankCutoff, onProgress } = options;
  const isLinear = options.predictor === 'linear';
  const outputDim = names.outputs.length;
  const layout = createLayout(names, options.delays, options.deadTime);
  const specs = isLinear ? [IDENTITY] : [IDENTITY, options.lift];
  const structures = specs.map(surveyLayout(excerpt, layout, registry));
  const nothing = {
    weights: createMatrix(outputDim, layout.taps.length),
    offset: new Float64Array(outputDim),
  };
  const { A, B, C, stateOffset, outputOffset, ...structure } = toLinearModel(
    excerpt,
    structures[0],
    nothing,
    registry,
  );
  const gathering = stageOf(onProgress, 0, 0.3);
  const parts =
    gather && isLinear && layout.delays === options.delays
      ? [await gather(structure)]
      : await gatherSteps(
          counted(dataset, (count) => gathering(count / excerpt.samples)),
          structures,
        );
  const { samples, min, max } = parts[0];
  const stage = (number: number): ((share: number) => void) =>
    stageOf(
      onProgress,
      0.3 + (0.35 * number) / structures.length,
      0.3 + (0.35 * (number + 1)) / structures.length,
    );

  // The ridge of a nonlinear predictor is on its nonlinear features alone.
  const linearRidge = { ridge: isLinear ? ridge : 0, free: 0 };
  const linearStep = solveStep(parts[0], structures[0], { ...linearRidge, rankCutoff }, stage(0));
  const stepsAhead = stepsUntilDoubled(
    options.stepsAhead,
    spectralRadiusOf(structures[0], linearStep.coefficients),
  );
  const task = {
    narx: structures[0],
    range: unclipped(outputDim),
    starts: [linearStep.coefficients],
    ...linearRidge,
  };
  const linear = improve(excerpt, task, stepsAhead, stage(1));
  let model: Model = {
    ...toLinearModel(excerpt, structures[0], linear.coefficients, registry),
    trainingRange: { min, max },
  };
  let [{ regression }, { refinement }] = [linearStep, linear];

  if (!isLinear) {
    const { taps, lift, scaling } = structures[1];
    const free = lift.containsState ? taps.length : 0;
    const step = solveStep(parts[1], structures[1], { ridge, free, rankCutoff }, stage(2));
    // A polynomial that is fitted for one step often diverges, and the linear model is then the better start.
    const starts = [
      step.coefficients,
      ...(lift.containsState ? [padCoefficients(linear.coefficients, lift.liftedDim)] : []),
    ];
    const range = clippingRange(parts[1]);
    const nonlinear = improve(
      excerpt,
      { narx: structures[1], range, starts, ridge, free },
      stepsAhead,
      stage(3),
    );
    model = { ...model, nonlinear: { taps, lift, scaling, range, ...nonlinear.coefficients } };
    [regression, refinement] = [step.regression, nonlinear.refinement];
  }

  const regressors = structures[structures.length - 1].lift.liftedDim;
  const isStill = (input: number): boolean =>
    layout.sources.every(
      ({ signal }, j) => signal !== outputDim + input || linearStep.regression.constants.has(j),
    );
  return {
    model,
    samples,
    liftedDim: (model.nonlinear ?? model).lift.liftedDim,
    rank: regression.rank,
    regressors,
    conditionNumber: regression.conditionNumber,
    warnings: fitWarnings(names, isStill, samples, regressors),
    refinement,
  };
}
