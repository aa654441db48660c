// Fits that hold a fold out. Each is a smaller copy of the final fit: fewer runs, and fewer iterations.
import { isKmpcError, type Matrix, type Registry, type ResolvedLift, type Spec } from '@kmpc/core';
import { countRows, type Excerpt, type Span, signalOf, toDataset } from '../data/excerpt.js';
import { outputsOf } from '../data/lagged.js';
import { createAccumulator } from '../least-squares/accumulator.js';
import { solveFit } from '../least-squares/edmd.js';
import { createForecaster, type Forecaster, narxForecaster } from '../model/forecaster.js';
import { surveyData } from '../model/structure.js';
import { BRIEF_LEARNING, minimise, sizeOfLearning, workOfIteration } from '../narx/learn.js';
import { ridgePenalty } from '../narx/levenberg-marquardt.js';
import { workOfStep } from '../narx/multi-step.js';
import { solveEquations } from '../narx/one-step.js';
import { drawRuns, layRuns } from '../narx/runs.js';
import { createSimulator } from '../narx/simulator.js';
import { fitArx } from '../narx/stability.js';
import {
  type Coefficients,
  clippingRange,
  createLayout,
  IDENTITY,
  padCoefficients,
  surveyLayout,
  unclipped,
} from '../narx/structure.js';
import { isIdentity, USUAL_STEPS_AHEAD } from '../options.js';
import { assessLog } from '../screen/assess.js';
import { ALL_FOLDS, FOLDS, rowsOf } from './folds.js';

/** Half of the final fit's iterations and runs rank the candidates as all of them would. */
const REFINING = { iterations: 15, tolerance: 5e-3 };
const LEAST_RUNS = 50;
/** Operations in an iteration, which a small model may spend on more runs. */
const USUAL_WORK = 1e7;
const MOST_STEPS = 5000;
/** Folds are held out together while so many times the rows that a fit reads remain. */
const AMPLE = 1.5;
/** What shows the worth of a lift with parameters. The final fit has more. */
const ROWS_AN_UNKNOWN = 28;
/** Its iterations are many, so its runs cover a short log no more often than this. */
const MOST_OVERLAP = 2;
/** Seven folds of so many rows determine the largest candidate well. */
export const MOST_ROWS_OF_A_FOLD = 2000;
/** They are drawn in stretches of this length, each of which needs its history lifted too. */
const STRETCH = 100;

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

/** Undefined where the other folds cannot support a fit. */
type FoldFit = (ridge: number, fold: number) => Forecaster | undefined;

function remember<Key, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new Map<string, Value>();
  return (key) => {
    const text = JSON.stringify(key);
    if (!known.has(text)) known.set(text, compute(key));
    return known.get(text) as Value;
  };
}

interface Effort {
  /** In the runs of one fit. */
  readonly steps: number;
  /** That cover all the folds. Where a fit reads only a small part of the rows, it can hold several folds out at once. */
  readonly fits: number;
  /** Multiplications in all those fits, for a lift with parameters, and otherwise 0. */
  readonly learning: number;
}

export function effortOf(excerpt: Excerpt, { delays, stepsAhead }: Form, lift: ResolvedLift): Effort {
  const [rows, outputDim] = [countRows(excerpt), excerpt.names.outputs.length];
  const size = sizeOfLearning(lift, outputDim, delays, stepsAhead);
  const least = LEAST_RUNS * Math.max(USUAL_STEPS_AHEAD, stepsAhead / 2);
  const steps = lift.parameters
    ? Math.min(MOST_OVERLAP * rows, Math.max(least, (ROWS_AN_UNKNOWN * size.unknowns) / outputDim))
    : Math.max(least, Math.min(rows, MOST_STEPS, USUAL_WORK / workOfStep(outputDim, lift.liftedDim)));
  const fits = [2, 4].find((count) => rows * (1 - 1 / count) >= AMPLE * steps) ?? FOLDS;
  return {
    steps,
    fits,
    learning: lift.parameters ? fits * BRIEF_LEARNING * workOfIteration(size, steps) : 0,
  };
}

/** Returns a function that prepares a form's fits. Each fit is made once, and depends on no other's order. */
export function createFoldFitter(
  excerpt: Excerpt,
  rankCutoff: number,
  registry: Registry,
): (form: Form) => Promise<FoldFit> {
  const { names, width } = excerpt;
  const outputs = outputsOf(excerpt).map((signal) => signalOf(excerpt, signal));
  const clipping = clippingRange({
    min: Float64Array.from(outputs, (values) => values.reduce((a, b) => Math.min(a, b))),
    max: Float64Array.from(outputs, (values) => values.reduce((a, b) => Math.max(a, b))),
  });
  const runsOfFold = (fold: number, delays: number, steps: number): Span[] =>
    drawRuns(layRuns(rowsOf(excerpt, [fold], delays), 0, steps), MOST_ROWS_OF_A_FOLD);

  async function prepareEdmd({ lift, delays }: Form): Promise<FoldFit> {
    const structure = await surveyData(toDataset(excerpt, excerpt.episodes), lift, delays, registry);
    const accumulator = createAccumulator(structure);
    const partOf = remember((fold: number) => {
      const stretches = runsOfFold(fold, delays, STRETCH).map(({ from, length }) => ({
        from: from - delays,
        length: length + delays + 1,
      }));
      for (const segment of toDataset(excerpt, stretches).segments()) accumulator.add(segment);
      return accumulator.take();
    });
    const solutionWithout = remember((fold: number) => {
      for (const part of ALL_FOLDS.toSpliced(fold, 1).map(partOf)) accumulator.merge(part);
      const training = accumulator.take();
      try {
        return training.samples > 0 ? solveFit(structure, training, rankCutoff) : undefined;
      } catch (error) {
        if (isKmpcError(error) && error.code === 'no-data') return undefined;
        throw error;
      }
    });
    return (ridge, fold) => {
      const model = solutionWithout(fold)?.model(ridge);
      return model && createForecaster(model);
    };
  }

  const structuresOf = remember(({ delays, deadTime = [] }: Pick<Form, 'delays' | 'deadTime'>) =>
    surveyLayout(excerpt, createLayout(names, delays, deadTime), registry),
  );

  const prepareNarx = remember(
    (form: Form): { onFolds(key: [ridge: number, folds: number[]]): Coefficients; fit: FoldFit } => {
      const { predictor, delays, deadTime } = form;
      const narx = structuresOf({ delays, deadTime })(form.lift);
      const isLinear = predictor === 'linear';
      const { liftedDim, containsState, parameters } = narx.lift;
      const range = isLinear ? unclipped(outputs.length) : clipping;
      const simulator = createSimulator(excerpt, narx, range);
      const equationsOf = remember(
        (fold: number): Matrix => simulator.oneStepEquations(runsOfFold(fold, narx.delays, 1)),
      );
      const { steps, fits } = effortOf(excerpt, form, narx.lift);
      const penaltyOf = (ridge: number): Float64Array =>
        ridgePenalty(simulator, ridge, !isLinear && containsState ? narx.taps.length : 0);
      const options = parameters ? { ...REFINING, iterations: BRIEF_LEARNING } : REFINING;

      const onFolds = remember(([ridge, folds]: [number, number[]]): Coefficients => {
        const spans = rowsOf(excerpt, folds, narx.delays);
        const solve = (at: number): Coefficients =>
          simulator.unpack(solveEquations(simulator, folds.map(equationsOf), penaltyOf(at)));
        const refine = (starts: Coefficients[], at: number, stepsAhead: number): Coefficients => {
          if (spans.length === 0 || (stepsAhead === 1 && !parameters)) return starts[0];
          const runs = drawRuns(layRuns(spans, 0, stepsAhead, LEAST_RUNS), steps);
          return simulator.unpack(
            minimise({ simulator, runs, penalty: penaltyOf(at) }, starts.map(simulator.pack), options),
          );
        };
        if (isLinear) {
          return fitArx({
            excerpt,
            narx,
            spans,
            ridge,
            stepsAhead: form.stepsAhead,
            isStable: () => assessLog(excerpt, registry).isStable,
            solve,
            refine: (start, at, stepsAhead) => ({ coefficients: refine([start], at, stepsAhead) }),
          }).result.coefficients;
        }
        const starts = [solve(ridge)];
        if (containsState) {
          const linear = prepareNarx({ ...form, predictor: 'linear', lift: IDENTITY });
          starts.push(padCoefficients(linear.onFolds([0, folds]), liftedDim));
        }
        return refine(starts, ridge, form.stepsAhead);
      });
      const fit: FoldFit = (ridge, fold) => {
        const coefficients = onFolds([ridge, ALL_FOLDS.filter((other) => other % fits !== fold % fits)]);
        return narxForecaster({ ...narx, range, ...coefficients }, narx.delays, width - outputs.length);
      };
      return { onFolds, fit };
    },
  );

  return remember(async (form: Form) =>
    form.predictor === 'linear' && !isIdentity(form.lift) ? prepareEdmd(form) : prepareNarx(form).fit,
  );
}
