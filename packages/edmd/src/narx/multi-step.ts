// The fit of a NARX model: least squares for one step, then the error of free runs.
import { type Dataset, KmpcError, type Model, type NonlinearPredictor, type Registry } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import { type Excerpt, longestOf, type Span } from '../data/excerpt.js';
import type { Gather } from '../least-squares/accumulator.js';
import { type FitDiagnostics, fitWarnings } from '../least-squares/edmd.js';
import { type ResolvedFitOptions, USUAL_STEPS_AHEAD } from '../options.js';
import { counted, stageOf } from '../progress.js';
import { BRIEF_LEARNING, minimise, sizeOfLearning, workOfIteration } from './learn.js';
import { ridgePenalty } from './levenberg-marquardt.js';
import { decomposeStep, gatherSteps } from './one-step.js';
import { countSteps, drawRuns, layRuns, within } from './runs.js';
import { createSimulator } from './simulator.js';
import { type ArxFit, describeUnstable, fitArx } from './stability.js';
import {
  type Coefficients,
  clippingRange,
  createLayout,
  IDENTITY,
  type NarxStructure,
  padCoefficients,
  surveyLayout,
  toLinearModel,
  unclipped,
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
const LEARNING = {
  rowsAnUnknown: 80,
  iterations: 150,
  work: 8e9,
  /** Long runs alone raise the steps no further than this. */
  longRuns: 10_000,
};
/** With fewer rows for each unknown, long learning fits the noise. */
const AMPLE_ROWS = 40;
/** Where that work buys fewer iterations than this, even brief learning would take minutes. */
const LEAST_AFFORDABLE = 2;

/** Operations in an iteration: what a small model may spend on more runs, and what rules a large one out. */
const USUAL_WORK = 2e8;
const MOST_WORK = 1e10;

/** A step costs as much besides its products as so many more unknowns would. */
const OVERHEAD = 10;

/** The share of the progress bar for the pass over the data. Each structure's two fits share the rest. */
const GATHERING = 0.3;

/** What the error of free runs was, in standard deviations of the outputs, before and after. */
export interface Refinement {
  readonly stepsAhead: number;
  readonly runs: number;
  readonly before: number;
  readonly after: number;
}

/** Operations for each step of a free run, in one iteration. */
export function workOfStep(outputDim: number, liftedDim: number): number {
  return outputDim * (outputDim * (liftedDim + 1) + OVERHEAD) ** 2;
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
    const steps = Math.max(
      Math.min(least, LEARNING.longRuns),
      (LEARNING.rowsAnUnknown * size.unknowns) / outputDim,
    );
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

function describeRemedy(
  { rejectedRadius, ridge, result }: ArxFit<{ refinement?: Refinement }>,
  asked: number,
): string[] {
  if (rejectedRadius === undefined) return [];
  const steps = result.refinement?.stepsAhead ?? 1;
  const method = `${steps} step${steps > 1 ? 's' : ''} ahead${ridge > asked ? `, with a ridge of ${ridge.toExponential()}` : ''}`;
  return [
    `The first fit was unstable, with a spectral radius of ${rejectedRadius.toPrecision(5)}, though the log shows no unstable plant. This stable one is fitted ${method}.`,
  ];
}

/** `gather` serves a linear model without dead time, whose regressors are those of the identity lift. */
export async function fitNarx(
  dataset: Dataset,
  excerpt: Excerpt,
  registry: Registry,
  options: ResolvedFitOptions,
  isStable: () => boolean,
  gather?: Gather,
): Promise<FitDiagnostics & { model: Model; refinement?: Refinement; notes: string[] }> {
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
  const gathering = stageOf(onProgress, 0, GATHERING);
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
      GATHERING + ((1 - GATHERING) * number) / (2 * structures.length),
      GATHERING + ((1 - GATHERING) * (number + 1)) / (2 * structures.length),
    );

  const decomposed = decomposeStep(parts[0], structures[0], { rankCutoff }, stage(0));
  // The ridge of a nonlinear predictor is on its nonlinear features alone.
  const linearRidge = isLinear ? ridge : 0;
  const refining = stage(1);
  const arx = fitArx({
    excerpt,
    narx: structures[0],
    spans: within(excerpt.episodes, layout.delays),
    ridge: linearRidge,
    stepsAhead: options.stepsAhead,
    isStable,
    solve: decomposed.solve,
    refine(start, raised, steps) {
      const task = {
        narx: structures[0],
        range: unclipped(outputDim),
        starts: [start],
        ridge: raised,
        free: 0,
      };
      return improve(excerpt, task, steps, refining);
    },
  });
  const { result: linear, stepsAhead } = arx;
  let model: Model = {
    ...toLinearModel(excerpt, structures[0], linear.coefficients, registry),
    trainingRange: { min, max },
  };
  let [{ regression }, { refinement }] = [decomposed, linear];

  if (!isLinear) {
    const { taps, lift, scaling } = structures[1];
    const free = lift.containsState ? taps.length : 0;
    const step = decomposeStep(parts[1], structures[1], { rankCutoff, penalised: { ridge, free } }, stage(2));
    // A polynomial that is fitted for one step often diverges, and the linear model is then the better start.
    const starts = [
      step.solve(free > 0 ? 0 : ridge),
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
      ({ signal }, j) => signal !== outputDim + input || decomposed.regression.constants.has(j),
    );
  return {
    model,
    samples,
    liftedDim: (model.nonlinear ?? model).lift.liftedDim,
    rank: regression.rank,
    regressors,
    conditionNumber: regression.conditionNumber,
    warnings: fitWarnings(names, isStill, samples, regressors),
    notes: [
      ...(isLinear ? describeRemedy(arx, linearRidge) : []),
      ...(stepsAhead < options.stepsAhead ? [describeUnstable(stepsAhead)] : []),
    ],
    refinement,
  };
}
