// Whether an input is no more than a few sines.
import type { Excerpt } from '../data/excerpt.js';

/** The search over frequencies is quadratic in the points, so long episodes are thinned and few are read. */
const MOST_POINTS = 1024;
const MOST_EPISODES = 8;
/** A few sines fit any signal that is shorter. */
const LEAST_POINTS = 30;
/** A frequency is tuned until its phase over the whole signal is right within this, in radians. */
const PHASE_TOLERANCE = 0.02;
/** Keeps 0/0 out of the projection on a wave that vanishes at every point. */
const TINY = 1e-20;
/** A sine between two points of the grid shows at least about this share of its strength there. */
const OFF_GRID = 0.5;

/** The share of the variance that the sines may leave. */
const REST = 0.01;

const squaresOf = (values: Float64Array): number => values.reduce((sum, value) => sum + value * value, 0);

function centred(values: Float64Array): Float64Array {
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  return values.map((value) => value - mean);
}

/** The sine of one frequency, in radians a point, that is nearest to a centred signal. */
function project(signal: Float64Array, frequency: number): Float64Array {
  const middle = (signal.length - 1) / 2;
  // About the middle, the two are orthogonal.
  const [even, odd] = [Math.cos, Math.sin].map((wave) => {
    const basis = centred(signal.map((_, k) => wave(frequency * (k - middle))));
    const weight = basis.reduce((sum, value, k) => sum + value * signal[k], 0) / (squaresOf(basis) + TINY);
    return basis.map((value) => weight * value);
  });
  return even.map((value, k) => value + odd[k]);
}

/** The strongest frequency on a grid, by Goertzel's algorithm, and its share of the signal. */
function strongest(signal: Float64Array): { frequency: number; share: number } {
  let best = { frequency: 0, share: 0 };
  const total = (squaresOf(signal) * signal.length) / 2;
  for (let bin = 1; bin <= signal.length; bin++) {
    const frequency = (Math.PI * bin) / signal.length;
    const twice = 2 * Math.cos(frequency);
    let [last, before] = [0, 0];
    for (let k = 0; k < signal.length; k++) {
      const next = signal[k] + twice * last - before;
      before = last;
      last = next;
    }
    const share = (last * last + before * before - twice * last * before) / total;
    if (share > best.share) best = { frequency, share };
  }
  return best;
}

function tune(signal: Float64Array, start: number): number {
  const strength = (frequency: number): number => squaresOf(project(signal, frequency));
  let [frequency, best] = [start, strength(start)];
  for (let move = Math.PI / 2 / signal.length; move * signal.length > PHASE_TOLERANCE; move /= 2) {
    for (const trial of [frequency - move, frequency + move]) {
      const value = strength(trial);
      if (value > best) [frequency, best] = [trial, value];
    }
  }
  return frequency;
}

/** The frequencies of a centred signal, if there are at most `most`. */
function findSines(signal: Float64Array, most: number): number[] | undefined {
  const sines: { frequency: number; wave: Float64Array }[] = [];
  let rest = signal;
  while (squaresOf(rest) > REST * squaresOf(signal)) {
    const { frequency, share } = strongest(rest);
    if (sines.length === most || share < OFF_GRID / (most - sines.length)) return undefined;
    sines.unshift({ frequency, wave: new Float64Array(signal.length) });
    // Each is tuned again, now that the newest no longer disturbs it.
    for (const sine of sines) {
      const own = rest.map((value, k) => value + sine.wave[k]);
      sine.frequency = tune(own, sine.frequency);
      sine.wave = project(own, sine.frequency);
      rest = own.map((value, k) => value - sine.wave[k]);
    }
  }
  return sines.map(({ frequency }) => frequency);
}

/** How many sines make up a signal over all episodes. Infinity when more than `most`, or when it cannot be told. */
export function countSines({ values, width, episodes }: Excerpt, signal: number, most: number): number {
  const longest = episodes.toSorted((a, b) => b.length - a.length).slice(0, MOST_EPISODES);
  // A sine that is thinned is still a sine.
  const stride = Math.ceil(longest[0].length / MOST_POINTS);
  const distinct: number[] = [];
  for (const { from, length } of longest) {
    const points = new Float64Array(Math.floor(length / stride)).map(
      (_, k) => values[(from + k * stride) * width + signal],
    );
    if (points.length < LEAST_POINTS) continue;
    const found = findSines(centred(points.map((value) => value - points[0])), most);
    if (!found) return Infinity;
    for (const frequency of found) {
      if (distinct.every((other) => Math.abs(other - frequency) > Math.PI / points.length))
        distinct.push(frequency);
    }
  }
  return distinct.length > 0 && distinct.length <= most ? distinct.length : Infinity;
}
