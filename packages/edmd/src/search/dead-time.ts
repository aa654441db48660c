// Dead time, for each input: a scan by one-step error, and then a climb on the error of free runs.
import type { Registry } from '@kmpc/core';
import { countRows, type Excerpt, longestOf } from '../data/excerpt.js';
import { createLagged, inputsOf, outputsOf, terms } from '../data/lagged.js';
import { costOf, refine } from '../narx/levenberg-marquardt.js';
import { solveEquations } from '../narx/one-step.js';
import { drawRuns, layRuns, within } from '../narx/runs.js';
import { createSimulator } from '../narx/simulator.js';
import { createLayout, IDENTITY, surveyLayout, unclipped } from '../narx/structure.js';

/** In samples. A linear predictor needs a feature for each. */
const LONGEST = 400;
/** Delayed inputs in the scan, whose work grows with the square of this. */
const MOST_TERMS = 800;
/** Multiplications in the scan's Gram matrix, which take about a second. */
const SCAN_WORK = 2e9;
/** With more signals the climb is too slow, and with fewer rows for each it follows the noise. */
const MOST_SIGNALS = 12;
const ROWS_A_SIGNAL = 40;
/** Enough to describe a plant of low order, so that only the input's lag is in question. */
const PAST_OUTPUTS = 4;
/** Lags whose likelihood ratio statistics are within this of the best fit as well as it. */
const INSIGNIFICANT = 10;

/** The climb tries these steps in turn, and goes at most so far beyond the scan's lag. */
const STRIDES = [16, 8, 4, 2, 1];
const MOST_BEYOND = 8;
/** Each of its many fits is a small one: on so many runs and steps, and briefly refined. */
const LEAST_RUNS = 50;
const LEAST_DRAWN_RUNS = 30;
const STEPS = 4000;
const REFINING = { iterations: 12, tolerance: 1e-3 };
/** Added to each cost, so that exact fits are equals. */
const ROUNDING = 1e-12;

/** The climb moves only for a gain of this share. */
const GAIN = 0.02;

/** Dead time must cut the squared error to this share, with this many delays. */
const NEEDED = 0.6;
const ORDER = 4;

function scan(excerpt: Excerpt, longest: number): number[] {
  const [outputs, inputs] = [outputsOf(excerpt), inputsOf(excerpt)];
  const all = [...terms(outputs, 0, PAST_OUTPUTS), ...terms(inputs, 1, longest + 2)];
  const lagged = createLagged(excerpt, all, SCAN_WORK / all.length ** 2);
  const misfit = (deadTimes: readonly number[]): number => {
    const regressors = [
      ...terms(outputs, 1, PAST_OUTPUTS),
      ...inputs.flatMap((signal, i) => terms([signal], deadTimes[i] + 1, deadTimes[i] + 2)),
    ];
    return outputs.reduce(
      (sum, signal) => sum + Math.log(lagged.regress({ signal, lag: 0 }, regressors).residual),
      0,
    );
  };
  let best = inputs.map(() => 0);
  // Twice round, since each input's best lag depends on the others'.
  for (const i of [...inputs.keys(), ...inputs.keys()]) {
    const misfits = Array.from({ length: longest + 1 }, (_, lag) => misfit(best.with(i, lag)));
    // Of equals the first, since an input that repeats fits as well a period later.
    const good = Math.min(...misfits) + INSIGNIFICANT / lagged.rows;
    best = best.with(
      i,
      misfits.findIndex((value) => value <= good),
    );
  }
  return best;
}

/** The likeliest dead times. Whether they are worth having is for held-out data to say. */
export function estimateDeadTime(excerpt: Excerpt, stepsAhead: number, registry: Registry): number[] {
  const { names, width, episodes } = excerpt;
  const inputs = inputsOf(excerpt);
  const longest = Math.floor(Math.min(LONGEST, MOST_TERMS / inputs.length, longestOf(episodes) / 4));
  if (width > MOST_SIGNALS || longest < 2 || countRows(excerpt) < ROWS_A_SIGNAL * width)
    return inputs.map(() => 0);
  let best = scan(excerpt, longest);
  if (best.every((lag) => lag === 0)) return best;

  // Noise draws the scan towards the middle of a slow response. Free runs are not misled by it.
  const window = Math.min(longest, Math.max(...best) + MOST_BEYOND) + ORDER;
  const spans = within(episodes, window);
  const runs = drawRuns(
    layRuns(spans, 0, stepsAhead, LEAST_RUNS),
    Math.max(STEPS, LEAST_DRAWN_RUNS * stepsAhead),
  );
  const steps = drawRuns(layRuns(spans, 0, 1), STEPS);
  const known = new Map<string, number>();
  const cost = (deadTimes: number[], order = 1): number => {
    if (deadTimes.some((lag) => lag < 0 || lag + ORDER > window)) return Infinity;
    const key = `${order} ${deadTimes}`;
    if (!known.has(key)) {
      const narx = surveyLayout(excerpt, createLayout(names, order, deadTimes), registry)(IDENTITY);
      const simulator = createSimulator(excerpt, narx, unclipped(names.outputs.length));
      const zero = new Float64Array(simulator.size);
      const objective = { simulator, runs, penalty: zero };
      const start = solveEquations(simulator, [simulator.oneStepEquations(steps)], zero);
      known.set(key, costOf(objective, refine(objective, start, REFINING)) + ROUNDING);
    }
    return known.get(key) as number;
  };
  for (const stride of STRIDES) {
    for (const i of inputs.keys()) {
      for (const move of [-stride, stride]) {
        while (cost(best.with(i, best[i] + move)) < (1 - GAIN) * cost(best))
          best = best.with(i, best[i] + move);
      }
    }
  }
  // With one delay, a plant of first order fits as well a sample early.
  for (const i of inputs.keys()) {
    if (cost(best.with(i, best[i] + 1)) < (1 + GAIN) * cost(best)) best = best.with(i, best[i] + 1);
  }
  // A lag of higher order passes for dead time in a small model, but gains little from it in a larger one.
  const order = Math.min(ORDER, Math.max(...best) - 1);
  const none = inputs.map(() => 0);
  return order >= 0 && cost(best, order) < NEEDED * cost(none, order) ? best : none;
}
