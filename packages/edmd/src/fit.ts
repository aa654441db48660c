import {
  createRandom,
  type Dataset,
  isKmpcError,
  type Model,
  type Registry,
  type SignalNames,
} from '@kmpc/core';
import { spectralRadius } from '@kmpc/linalg/decompose';
import { unwrapAngles } from './data/angles.js';
import { embeddedNames } from './data/embedding.js';
import { type Excerpt, longestOf, takeExcerpt } from './data/excerpt.js';
import { createAccumulator, type Gather, type PartialFit } from './least-squares/accumulator.js';
import { type FitDiagnostics, solveFit } from './least-squares/edmd.js';
import { dryRunLift, type ModelStructure, surveyData } from './model/structure.js';
import { fitNarx, type Refinement } from './narx/multi-step.js';
import { createLayout } from './narx/structure.js';
import {
  type FitOptions,
  isIdentity,
  type ResolvedFitOptions,
  resolveFitOptions,
  windowLength,
} from './options.js';
import { counted, stageOf } from './progress.js';
import { assessLog } from './screen/assess.js';

/** For the progress bar: solving costs about as much as gathering so many samples for each feature. */
const SOLVING_COST = 4;

/** How the same kind of model predicts parts of the log when it is fitted without them. Each list has an entry for each output. */
export interface HeldOut {
  /** The length of the free runs. */
  readonly stepsAhead: number;
  /** Null where it overflowed. */
  readonly rmse: readonly (number | null)[];
  /** Of holding the value at which each run began. */
  readonly holdRmse: readonly number[];
  /** One less the RMSE as a share of the output's standard deviation: 1 for a perfect model, and 0 for one no better than the mean. */
  readonly explained: readonly number[];
}

export interface Fit extends FitDiagnostics {
  readonly model: Model;
  /** Of A. Above 1, the model's free run grows. It is worked out when first read. */
  readonly spectralRadius: number;
  /** Absent from a fit for one step. */
  readonly refinement?: Refinement;
  /** In samples, for each input and disturbance. Absent where there is none. */
  readonly deadTime?: readonly number[];
  /** Sentences on what the fit or the search did otherwise than usual, and why. */
  readonly notes?: readonly string[];
  /** From `identifyModel`. Where it has none, a note says why. */
  readonly heldOut?: HeldOut;
}

async function gatherFrom(dataset: Dataset, structure: ModelStructure): Promise<PartialFit> {
  const accumulator = createAccumulator(structure);
  for await (const segment of dataset.segments()) accumulator.add(segment);
  return accumulator.take();
}

/** Extended dynamic mode decomposition: least squares for one step of every feature. */
async function fitLifted(
  dataset: Dataset,
  registry: Registry,
  { lift, delays, ridge, rankCutoff, onProgress }: ResolvedFitOptions,
  gather?: Gather,
): Promise<Omit<Fit, 'spectralRadius'>> {
  let total = 0;
  const surveyed = counted(dataset, (samples) => {
    total = samples;
  });
  const structure = await surveyData(surveyed, lift, delays, registry);
  const solvingFrom = gather ? 0 : total / (total + SOLVING_COST * structure.lift.liftedDim);
  const gathering = stageOf(onProgress, 0, solvingFrom);
  const part = await (gather
    ? gather(structure)
    : gatherFrom(
        counted(dataset, (samples) => gathering(samples / total)),
        structure,
      ));
  const solution = solveFit(structure, part, rankCutoff, stageOf(onProgress, solvingFrom, 1));
  return { model: solution.model(ridge), ...solution.diagnostics };
}

async function fitRuns(
  dataset: Dataset,
  registry: Registry,
  options: ResolvedFitOptions,
  gather?: Gather,
  held?: Excerpt,
): Promise<Omit<Fit, 'spectralRadius'>> {
  const excerpt = held ?? (await takeExcerpt(dataset, windowLength(options)));
  const log = options.isUsualLength ? assessLog(excerpt, registry) : undefined;
  const stepsAhead = Math.min(options.stepsAhead, log?.stepsAhead ?? Infinity);
  const isStable = (): boolean => assessLog(excerpt, registry).isStable;
  const fit = await fitNarx(dataset, excerpt, registry, { ...options, stepsAhead }, isStable, gather);
  const notes = [...(log?.cause && stepsAhead < options.stepsAhead ? [log.cause] : []), ...fit.notes];
  const room = longestOf(excerpt.episodes) - 1 - fit.model.delays;
  if (room < stepsAhead && room === (fit.refinement?.stepsAhead ?? 1))
    notes.push(
      `The free runs are cut short at ${room} step${room > 1 ? 's' : ''}, because no episode has room for more.`,
    );
  return { ...fit, notes: notes.length > 0 ? notes : undefined };
}

/** Linear, unless the lift has parameters: only the nonlinear predictor's fit learns them. */
export function defaultPredictor(
  names: SignalNames,
  registry: Registry,
  options: FitOptions,
): 'linear' | 'nonlinear' {
  const { lift } = options;
  if (!lift) return 'linear';
  const { delays, deadTime } = resolveFitOptions({ ...options, predictor: 'nonlinear' }, names);
  try {
    const argument = createLayout(names, delays, deadTime).names;
    return dryRunLift(lift, argument, registry, createRandom(0)).parameters ? 'nonlinear' : 'linear';
  } catch (error) {
    // A lift may suit the linear predictor's argument alone. If it suits neither, the fit says why.
    if (isKmpcError(error)) return 'linear';
    throw error;
  }
}

/** Refuses a misspelt or oversized lift before a long log is read. */
export function dryRunFit(names: SignalNames, registry: Registry, options: ResolvedFitOptions): void {
  const layout = createLayout(names, options.delays, options.deadTime);
  const argument =
    options.predictor === 'linear' ? embeddedNames(names.outputs, names, layout.delays) : layout.names;
  dryRunLift(options.lift, argument, registry, createRandom(0));
}

/** The dataset's `excerpt`, where the caller has it, saves a pass. */
export async function fitWith(
  dataset: Dataset,
  registry: Registry,
  options: ResolvedFitOptions,
  { gather, excerpt }: { gather?: Gather; excerpt?: Excerpt },
): Promise<Fit> {
  const { predictor, stepsAhead, deadTime, lift } = options;
  // The identity lift gives one model by either method, and ARX has far fewer rows to fit.
  const isPlain = excerpt !== undefined && isIdentity(lift);
  const isNarx =
    isPlain || predictor === 'nonlinear' || stepsAhead > 1 || deadTime.some((samples) => samples > 0);
  const fit = await (isNarx
    ? fitRuns(dataset, registry, options, gather, excerpt)
    : fitLifted(dataset, registry, options, gather));
  options.onProgress?.(1, 1);
  let radius: number | undefined;
  return {
    ...fit,
    ...(deadTime.some((samples) => samples > 0) && { deadTime }),
    get spectralRadius() {
      radius ??= spectralRadius(fit.model.A);
      return radius;
    },
  };
}

/**
 * Fits a model in two passes, and holds at most 40,000 samples. `gather` replaces the second pass of a
 * linear predictor without dead time: the dataset then need only be a fair sample of the data, from which
 * come the lift's scaling and centres, and any free runs. It must unwrap any `angles` itself.
 * @example
 * const { model } = await fitModel(dataset, createRegistry([lifts]), { delays: 2, lift: { name: 'polynomial' } });
 * @throws {KmpcError} for bad options, too little data, or features that are not finite.
 */
export async function fitModel(
  dataset: Dataset,
  registry: Registry,
  options: FitOptions = {},
  gather?: Gather,
): Promise<Fit> {
  const predictor = options.predictor ?? defaultPredictor(dataset.names, registry, options);
  const resolved = resolveFitOptions({ ...options, predictor }, dataset.names);
  dryRunFit(dataset.names, registry, resolved);
  return fitWith(unwrapAngles(dataset, options.angles), registry, resolved, { gather });
}
