// Whether an input is tied to the outputs otherwise than through the plant's dynamics.
import { countRows, type Excerpt, longestOf, signalOf } from '../data/excerpt.js';
import { createLagged, ENOUGH_ROWS, inputsOf, outputsOf, type Term, terms } from '../data/lagged.js';

/** Of the regressions: enough for a PID law with a filter, unless they would be slow or have too few rows. */
const ORDER = 6;
const MOST_TERMS = 300;
const ROWS_A_TERM = 15;
/** The same for the rows that remain once each episode's start is lost. */
const USABLE_ROWS_A_TERM = 8;
const ROWS_A_FILTER = 4;

/** A test signal is held for this share of the output's moves, or is white: its innovation has this share of its variance. */
const HELD = 0.4;
const WHITE = 0.8;
/** An innovation below this share of an input's variance is rounding. */
const PREDICTABLE = 1e-8;
/** The outputs decide an input if they leave this share of its innovation; or, through filters of them alone, this one. */
const DECIDED = 0.05;
const FOLLOWS = 0.3;
/** A controller integrates if the coefficient of its last input is within this of 1. */
const INTEGRATOR = 0.002;
/** However many rows there are, feedback must explain this share of an input's innovation. */
const LEAST_FEEDBACK = 0.05;
/** Feedthrough matters if it explains this share of an output's innovation, and moves it by so many standard deviations. */
const LEAST_FEEDTHROUGH = { share: 0.1, size: 0.02 };

/** A share of a variance that is significant: rows × share is χ² of a few degrees where there is no coupling. */
const SIGNIFICANT = 40;

/** Of first-order filters, which together can imitate a controller's slow part. */
const POLES = [0.6, 0.8, 0.9, 0.96, 0.99, 1];

export interface Coupling {
  /** Counted among the inputs. */
  readonly input: number;
  /**
   * - `follows`: the outputs alone decide the input.
   * - `feedback`: they have a say in it, and so has something else, such as a set-point.
   * - `feedthrough`: the input moves `output` in the same row.
   */
  readonly kind: 'follows' | 'feedback' | 'feedthrough';
  readonly output: number;
}

/** Whether the input mostly stands still while the output moves, as no controller's does. */
function isHeld(excerpt: Excerpt, input: number, output: number): boolean {
  const [u, y] = [signalOf(excerpt, input), signalOf(excerpt, output)];
  let [moves, held] = [0, 0];
  for (let k = 1; k < u.length; k++) {
    if (y[k] === y[k - 1]) continue;
    moves++;
    if (u[k] === u[k - 1]) held++;
  }
  return held >= HELD * moves;
}

/**
 * The variance of an input that no filter of the outputs gives, as a share of all of it. A regression on
 * the input's own past cannot tell this, because that past also predicts a smooth set-point.
 */
function unexplainedByOutputs(excerpt: Excerpt, input: number, order: number): number {
  const { from, length } = excerpt.episodes.reduce((a, b) => (b.length > a.length ? b : a));
  const [u, ...outputs] = [input, ...outputsOf(excerpt)].map((signal) =>
    signalOf(excerpt, signal).subarray(from, from + length),
  );
  // The filters of a constant stand for the set-point and for the filters' own starts.
  const sources = [...outputs.map((y) => y.map((value) => value - y[0])), u.map(() => 1)];
  const filtered = sources.flatMap((source) =>
    POLES.map((pole) => {
      let state = 0;
      return source.map((value) => {
        state = pole * state + value;
        return state;
      });
    }),
  );
  const columns = [u, ...outputs, ...filtered];
  const width = columns.length;
  const signals = [...columns.keys()];
  const regressors = [
    ...terms(signals.slice(1, 1 + outputs.length), 0, order),
    ...terms(signals.slice(1 + outputs.length), 0, 0),
  ];
  if (length < ROWS_A_FILTER * regressors.length) return 0;
  const values = new Float64Array(length * width).map((_, at) => columns[at % width][Math.floor(at / width)]);
  const target = { signal: 0, lag: 0 };
  const lagged = createLagged(
    { ...excerpt, values, width, episodes: [{ from: 0, length }] },
    [target, ...regressors],
    ENOUGH_ROWS,
  );
  return lagged.regress(target, regressors).residual;
}

/**
 * A correlation within one row is a plant's feedthrough or a controller's action, and the numbers alone cannot
 * say which. It is taken for feedthrough when the input is held or white, as a test signal is, or when it
 * has the sign of the plant's gain, as negative feedback has not.
 */
export function findCouplings(excerpt: Excerpt): Coupling[] {
  const { width, names, episodes } = excerpt;
  const order = Math.floor(
    Math.min(
      ORDER,
      countRows(excerpt) / (ROWS_A_TERM * width),
      longestOf(episodes) / 4,
      MOST_TERMS / (3 * width),
    ),
  );
  if (order < 1) return [];
  const [outputs, inputs] = [outputsOf(excerpt), inputsOf(excerpt)];
  const lagged = createLagged(
    excerpt,
    [...terms(outputs, 0, order + 1), ...terms(inputs, 0, 2 * order + 1)],
    ENOUGH_ROWS,
  );
  if (lagged.rows < USABLE_ROWS_A_TERM * order * width) return [];
  const now = (signal: number): Term => ({ signal, lag: 0 });
  const left = (signal: number, ...regressors: Term[][]): number =>
    lagged.regress(now(signal), regressors.flat()).residual;
  const least = Math.max(LEAST_FEEDBACK, SIGNIFICANT / lagged.rows);

  return inputs.flatMap((signal, input): Coupling[] => {
    const others = terms(
      inputs.filter((other) => other !== signal),
      0,
      order,
    );
    const pastInputs = terms(inputs, 1, 2 * order + 1);
    const innovation = left(signal, terms([signal], 1, 2 * order + 1));
    // An input that its own past predicts has nothing new in it to trace.
    if (innovation < PREDICTABLE) return [];
    const past = [...terms([signal], 1, order), ...terms(outputs, 1, order), ...others];
    const correlations = outputs.map((output) => {
      const [without, within] = [past, [...past, now(signal)]].map((regressors) =>
        lagged.regress(now(output), regressors),
      );
      const gain = without.coefficients.subarray(0, order).reduce((sum, value) => sum + value);
      const direct = within.coefficients[past.length];
      return {
        output,
        direct,
        gain,
        share: 1 - within.residual / without.residual,
        size: without.residual - within.residual,
      };
    });
    const { output, direct, gain, share, size } = correlations.reduce((a, b) => (b.share > a.share ? b : a));
    const found = (kind: Coupling['kind']): Coupling[] => [{ input, kind, output }];
    const isTestSignal =
      input >= names.inputs.length || innovation > WHITE || isHeld(excerpt, signal, output);
    const isMaterial = share > Math.max(LEAST_FEEDTHROUGH.share, least) && size > LEAST_FEEDTHROUGH.size ** 2;
    if (input >= names.inputs.length) return isMaterial ? found('feedthrough') : [];

    const controlled = (): Coupling[] =>
      found(unexplainedByOutputs(excerpt, signal, order + 1) < FOLLOWS * innovation ? 'follows' : 'feedback');
    const isDecidedBy = (regressors: Term[]): boolean => left(signal, regressors) < DECIDED * innovation;
    if (isDecidedBy([...terms([signal], 1, order), ...terms(outputs, 1, order + 1)])) return controlled();
    if (isTestSignal) return isMaterial ? found('feedthrough') : [];
    if (isDecidedBy([...terms([signal], 1, order), ...terms(outputs, 0, order)])) {
      // A proportional or an integrating law is a controller's whatever its sign.
      const { residual, coefficients } = lagged.regress(now(signal), [
        ...terms([signal], 1, 1),
        ...terms(outputs, 0, 2),
      ]);
      const integrates = residual < DECIDED * innovation && Math.abs(coefficients[0] - 1) < INTEGRATOR;
      if (direct < 0 || integrates || isDecidedBy(terms(outputs, 0, 0))) return controlled();
      return isMaterial ? found('feedthrough') : [];
    }
    if (isMaterial && direct * gain > 0) return found('feedthrough');
    // Given all that came before them, the last outputs hold nothing new but their noise.
    const earlier = [...pastInputs, ...terms(outputs, 2, order + 1)];
    const heeded =
      1 - left(signal, earlier, terms(outputs, direct * gain < 0 ? 0 : 1, 1)) / left(signal, earlier);
    return heeded > least ? found('feedback') : [];
  });
}
