// One trial of the search: fit a candidate without one fold, and predict that fold.
import { isKmpcError, type Registry, type Spec } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import { countRows, type Excerpt, type Span, signalOf, toDataset } from '../data/excerpt.js';
import { meanAndDeviation, outputsOf } from '../data/lagged.js';
import { createAccumulator } from '../least-squares/accumulator.js';
import { solveFit } from '../least-squares/edmd.js';
import { forecastErrors } from '../model/forecaster.js';
import { surveyData } from '../model/structure.js';
import {
  costOf,
  dampedStep,
  LEAST_SQUARES_DAMPING,
  refine,
  ridgePenalty,
} from '../narx/levenberg-marquardt.js';
import { clippingRange, unclipped, workOfStep } from '../narx/multi-step.js';
import { countSteps, drawRuns, layRuns } from '../narx/runs.js';
import { createSimulator, type Simulator } from '../narx/simulator.js';
import { createLayout, IDENTITY, padCoefficients, surveyLayout } from '../narx/structure.js';
import { FOLDS, splitAt } from './folds.js';

/** A trial is a smaller copy of the final fit: fewer runs, and fewer iterations. */
const REFINING = { iterations: 15, tolerance: 5e-3 };
const LEAST_RUNS = 50;
const USUAL_WORK = 1e7;
const MOST_ROWS_OF_A_FOLD = 2000;

/** What a search is about. It is plain data, so it can cross between workers. */
export interface SearchJob {
  readonly excerpt: Excerpt;
  readonly rankCutoff: number;
  /** Every candidate is scored on the same runs: so long, and from so far into each episode. */
  readonly stepsAhead: number;
  /** The longest delay line of any candidate, in samples. */
  readonly reach: number;
}

/** All of a candidate but its ridge. */
export interface Form {
  readonly predictor: 'linear' | 'nonlinear';
  readonly lift: Spec;
  readonly delays: number;
  /** Absent where there is none. */
  readonly deadTime?: readonly number[];
  /** Of the runs that it is fitted to. */
  readonly stepsAhead: number;
}

export interface Trial {
  readonly form: Form;
  readonly ridges: readonly number[];
  readonly folds: readonly number[];
}

/** For each ridge and fold, the sum of squared errors, in the outputs' variances. */
export type TrialRunner = (trial: Trial) => Promise<number[][]>;

type Scorer = (ridge: number, fold: number) => number;

export function scoredRuns({ excerpt, reach, stepsAhead }: SearchJob, fold: number): Span[] {
  const runs = layRuns(splitAt(excerpt, fold, reach).held, 0, stepsAhead, LEAST_RUNS / 4);
  return drawRuns(runs, Math.max(MOST_ROWS_OF_A_FOLD, 12 * stepsAhead));
}

function remember<Key, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new Map<string, Value>();
  return (key) => {
    const text = JSON.stringify(key);
    if (!known.has(text)) known.set(text, compute(key));
    return known.get(text) as Value;
  };
}

/** Passes over a candidate that the data cannot support. */
function unlessUnfit(score: () => number): number {
  try {
    return score();
  } catch (error) {
    if (isKmpcError(error) && error.code === 'no-data') return Infinity;
    throw error;
  }
}

/** Answers the trials of one search. The answers depend on neither their order nor the runner. */
export function createTrialRunner(job: SearchJob, registry: Registry): TrialRunner {
  const { excerpt, rankCutoff } = job;
  const { names } = excerpt;
  const outputs = outputsOf(excerpt).map((signal) => signalOf(excerpt, signal));
  const weights = outputs.map((values) => 1 / (meanAndDeviation(values).deviation || 1) ** 2);
  const folds = Array.from({ length: FOLDS }, (_, fold) => fold);
  const scored = folds.map((fold) => scoredRuns(job, fold));
  const range = clippingRange({
    min: Float64Array.from(outputs, (values) => values.reduce((a, b) => Math.min(a, b))),
    max: Float64Array.from(outputs, (values) => values.reduce((a, b) => Math.max(a, b))),
  });
  const stepsOfFold = (fold: number, delays: number, steps: number): Span[] =>
    drawRuns(layRuns(splitAt(excerpt, fold, delays).held, 0, steps), MOST_ROWS_OF_A_FOLD);

  async function liftedScorer({ lift, delays }: Form): Promise<Scorer> {
    const structure = await surveyData(toDataset(excerpt, excerpt.episodes), lift, delays, registry);
    const accumulator = createAccumulator(structure);
    const parts = folds.map((fold) => {
      const stretches = stepsOfFold(fold, delays, 100).map(({ from, length }) => ({
        from: from - delays,
        length: length + delays + 1,
      }));
      for (const segment of toDataset(excerpt, stretches).segments()) accumulator.add(segment);
      return accumulator.take();
    });
    const solutionWithout = remember((fold: number) => {
      for (const part of parts.toSpliced(fold, 1)) accumulator.merge(part);
      const training = accumulator.take();
      return training.samples > 0 ? solveFit(structure, training, rankCutoff) : undefined;
    });
    return (ridge, fold) => {
      const model = solutionWithout(fold)?.model(ridge);
      return model
        ? forecastErrors(model, excerpt, scored[fold]).model.reduce(
            (sum, squares, i) => sum + weights[i] * squares,
            0,
          )
        : Infinity;
    };
  }

  const structuresOf = remember(({ delays, deadTime = [] }: Pick<Form, 'delays' | 'deadTime'>) =>
    surveyLayout(excerpt, createLayout(names, delays, deadTime), registry),
  );

  const narxOf = remember(
    (form: Form): { simulator: Simulator; fit(key: [ridge: number, fold: number]): Float64Array } => {
      const { predictor, delays, deadTime, stepsAhead } = form;
      const narx = structuresOf({ delays, deadTime })(form.lift);
      const isLinear = predictor === 'linear';
      const { liftedDim, containsState } = narx.lift;
      const simulator = createSimulator(excerpt, narx, isLinear ? unclipped(outputs.length) : range);
      const zero = new Float64Array(simulator.size);
      const oneStep = folds.map((fold) => {
        const steps = stepsOfFold(fold, narx.delays, 1);
        return { count: steps.length, equations: simulator.normalEquations(zero, steps) };
      });
      const affordable = Math.max(
        LEAST_RUNS * Math.max(50, stepsAhead / 2),
        Math.min(countRows(excerpt), USUAL_WORK / workOfStep(outputs.length, liftedDim)),
      );

      const fit = remember(([ridge, fold]: [number, number]) => {
        const penalty = ridgePenalty(simulator, ridge, !isLinear && containsState ? narx.taps.length : 0);
        const sum = createMatrix(zero.length + 1, zero.length + 1);
        let count = 0;
        for (const part of oneStep.toSpliced(fold, 1)) {
          count += part.count;
          for (let at = 0; at < sum.data.length; at++) sum.data[at] += part.equations.data[at];
        }
        const starts = [dampedStep(sum, count, penalty, zero, LEAST_SQUARES_DAMPING) ?? zero];
        if (stepsAhead === 1) return starts[0];
        if (!isLinear && containsState) {
          const linear = narxOf({ ...form, predictor: 'linear', lift: IDENTITY });
          starts.push(
            simulator.pack(padCoefficients(linear.simulator.unpack(linear.fit([0, fold])), liftedDim)),
          );
        }
        const runs = layRuns(splitAt(excerpt, fold, narx.delays).rest, 0, stepsAhead, LEAST_RUNS);
        const objective = { simulator, runs: drawRuns(runs, affordable), penalty };
        if (countSteps(runs) === 0) return starts[0];
        const costs = starts.map((start) => costOf(objective, start));
        return refine(objective, starts[costs.indexOf(Math.min(...costs))], REFINING);
      });
      return { simulator, fit };
    },
  );

  const scorerOf = remember(async (form: Form): Promise<Scorer> => {
    if (form.predictor === 'linear' && form.stepsAhead === 1 && !form.deadTime) return liftedScorer(form);
    const { simulator, fit } = narxOf(form);
    return (ridge, fold) => simulator.error(fit([ridge, fold]), scored[fold]);
  });

  return async ({ form, ridges, folds: held }) => {
    const score = await scorerOf(form);
    return ridges.map((ridge) =>
      held.map((fold) => {
        const squares = scored[fold].length === 0 ? 0 : unlessUnfit(() => score(ridge, fold));
        return Number.isNaN(squares) ? Infinity : squares;
      }),
    );
  };
}
