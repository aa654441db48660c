// How much the loop can take before it is unstable, by the generalised Nyquist criterion.
//
// Let the plant be given c(z)·u in place of the input u that the controller asks for, and let T(z) be the closed loop's
// response of u to an error in the plant's input. The changed loop has a pole at z when c(z) = 1 + 1/t for an
// eigenvalue t of T(z). So the margins are the least gain and delay c that do this somewhere on the unit circle.
import type { Matrix } from '@kmpc/core';
import { addBlock, multiply, transpose } from '@kmpc/linalg';
import { type Complex, eigenvalues } from '@kmpc/linalg/internal';
import { type ClosedLoop, withoutHiddenStates } from './closed-loop.js';
import { distance, divide, modulus, polar, times } from './complex.js';
import { createCharacteristicLoci } from './frequency-response.js';

/** Beyond these the sweep would take more than a few seconds: it grows as inputs × states³, and as inputs³. */
const LARGEST = { states: 500, inputs: 16 };

/** The sweep's step, as a share of the distance to the nearest pole. A resonance's circle is then followed within 2 %. */
const STEP = 0.25;

/** The sweep begins at this share of that distance, as integrators in the plant put crossings well below every pole. */
const LOWEST_FREQUENCY = 1e-3;

/** Where a hidden mode does not decay, the circle passes at least this far outside it, clear of its rounding. */
const CLEARANCE = 1e-4;

/** A pole nearer to the unit circle than this cannot be told from one on it. */
const ON_THE_CIRCLE = 1e-7;

/** Bisections of a step, which with a last interpolation place a crossing to about 1e-8. */
const BISECTIONS = 10;

/** Interpolation over one step is good to a few per cent, so a crossing that seems this much further off cannot be the nearest. */
const ESTIMATE_ERROR = 1.25;

/** What is left of an imaginary part, or of a gain of zero, by rounding and by the last interpolation. */
const NEGLIGIBLE = 1e-6;

/** A sum of the impulse response's squares is complete when doubling its length adds less than this share. */
const NOISE_TOLERANCE = 1e-10;

export interface Margins {
  readonly lower: number;
  readonly upper: number;
  /** In samples. */
  readonly delay: number;
  readonly noiseGain: number;
}

/** A point of one eigenvalue's locus. */
interface Point {
  readonly frequency: number;
  readonly t: Complex;
}

/** A kind of change to the loop. */
interface Change {
  /** Its sign changes where the locus crosses the curve that this change traces. */
  side(point: Point): number;
  /** The size of change that puts a pole at this point, were it on that curve. Infinity for none. */
  size(point: Point): number;
}

function criticalFactor(t: Complex): Complex {
  const { re, im } = divide({ re: 1, im: 0 }, t);
  return { re: 1 + re, im };
}

// Each size is the distance from no change, so that the least is wanted.
const MORE_GAIN: Change = { side: ({ t }) => t.im, size: ({ t }) => (t.re > 0 ? 1 / t.re : Infinity) };
const LESS_GAIN: Change = { side: ({ t }) => t.im, size: ({ t }) => (t.re < 0 ? -1 / t.re : Infinity) };

/** A delay of d + f samples gives the plant the mean input over each sample: c(z) = z⁻ᵈ·(1 − f + f/z). */
function delayOn(radius: number): Change {
  const split = ({ frequency, t }: Point): { whole: number; part: Complex } => {
    const c = criticalFactor(t);
    const lag = -Math.atan2(c.im, c.re);
    const whole = Math.floor((lag < 0 ? lag + 2 * Math.PI : lag) / frequency);
    const [rest, inverse] = [
      times(c, polar(radius ** whole, whole * frequency)),
      polar(1 / radius, -frequency),
    ];
    return { whole, part: divide({ re: rest.re - 1, im: rest.im }, { re: inverse.re - 1, im: inverse.im }) };
  };
  return {
    // Far from the curve `part` overflows, so its sign is kept and its size bounded.
    side: (point) => Math.atan(split(point).part.im * point.frequency),
    size(point) {
      const { whole, part } = split(point);
      return whole + Math.min(1, Math.max(0, part.re));
    },
  };
}

function sweepFrequencies(poles: readonly Complex[], radius: number, states: number): number[] {
  const toNearest = (frequency: number): number => {
    const z = polar(radius, frequency);
    return poles.reduce((least, pole) => Math.min(least, distance(z, pole)), 1);
  };
  const frequencies = [];
  // A chain of delays turns the locus by a radian in 1/states, though its poles are far from the circle.
  for (
    let at = LOWEST_FREQUENCY * toNearest(0);
    at < Math.PI;
    at += Math.min(at, STEP * toNearest(at), 1 / states)
  )
    frequencies.push(at);
  return [...frequencies, Math.PI * (1 - NEGLIGIBLE)];
}

const nearest = (values: readonly Complex[], to: Complex): Complex =>
  values.reduce((best, value) => (distance(value, to) < distance(best, to) ? value : best));

function between(from: Point, to: Point, share: number): Point {
  const mix = (a: number, b: number): number => a + share * (b - a);
  return {
    frequency: mix(from.frequency, to.frequency),
    t: { re: mix(from.t.re, to.t.re), im: mix(from.t.im, to.t.im) },
  };
}

/** The least size of a change at which one of the loci's segments crosses its curve, or `limit` if that is less. */
function leastChange(
  { side, size }: Change,
  segments: readonly (readonly [Point, Point])[],
  lociAt: (frequency: number) => Complex[],
  limit: number,
): number {
  const interpolate = (from: Point, to: Point): Point =>
    between(from, to, side(from) / (side(from) - side(to)));
  const crossings = segments
    .filter(([from, to]) => side(from) * side(to) < 0)
    .map(([from, to]) => ({ from, to, estimate: size(interpolate(from, to)) }))
    .sort((a, b) => a.estimate - b.estimate || 0);
  let least = limit;
  for (let { from, to, estimate } of crossings) {
    if (!(estimate < ESTIMATE_ERROR * least)) break;
    const gap = Math.abs(side(from) - side(to));
    for (let k = 0; k < BISECTIONS; k++) {
      const { frequency, t } = between(from, to, 0.5);
      const middle = { frequency, t: nearest(lociAt(frequency), t) };
      if (side(middle) * side(from) > 0) from = middle;
      else to = middle;
    }
    // A sign also changes where the side jumps, and a jump does not shrink with its interval.
    const isCrossing = Math.abs(side(from) - side(to)) < gap / BISECTIONS;
    if (isCrossing) least = Math.min(least, size(interpolate(from, to)));
  }
  return least;
}

/** The H₂ norm from the sensors' noise to the inputs, with the observability Gramian summed by doubling. */
function noiseGainOf({ A, C, noise }: ClosedLoop, radius: number): number {
  const dot = (a: Matrix, b: Matrix): number => a.data.reduce((sum, value, i) => sum + value * b.data[i], 0);
  const covariance = multiply(noise.B, transpose(noise.B));
  const gramian = multiply(transpose(C), C);
  let power: Matrix = { ...A, data: A.data.map((value) => value / radius) };
  let variance = dot(noise.D, noise.D) + dot(gramian, covariance);
  for (
    let samples = 1, added = Infinity;
    samples <= A.rows || added > NOISE_TOLERANCE * variance;
    samples *= 2
  ) {
    const later = multiply(multiply(transpose(power), gramian), power);
    added = dot(later, covariance);
    variance += added;
    addBlock(gramian, 0, 0, later);
    power = multiply(power, power);
  }
  return Math.sqrt(variance);
}

/** For a loop in which no mode grows but hidden ones. Undefined for one that is too large. */
export function findMargins(whole: ClosedLoop): Margins | undefined {
  const loop = withoutHiddenStates(whole);
  const { rows: states, columns: inputs } = loop.B;
  if (states > LARGEST.states || inputs > LARGEST.inputs) return undefined;
  const poles = eigenvalues(loop.A);
  const slowest = poles.reduce((most, pole) => Math.max(most, modulus(pole)), 0);
  const radius = slowest < 1 - ON_THE_CIRCLE ? 1 : slowest + Math.max(slowest - 1, CLEARANCE);
  const loci = createCharacteristicLoci(loop);
  const lociAt = (frequency: number): Complex[] => loci(polar(radius, frequency));

  const sweep = sweepFrequencies(poles, radius, states).map((frequency) =>
    lociAt(frequency).map((t): Point => ({ frequency, t })),
  );
  const segments = sweep.slice(1).flatMap((next, k) => pairUp(sweep[k], next));

  // At z = 1 and z = −1 a real eigenvalue is on the gain's curve without crossing it, and at −1 on the delay's too.
  const [atZero, atNyquist] = [0, Math.PI].map((frequency) =>
    lociAt(frequency)
      .filter(({ re, im }) => Math.abs(im) < NEGLIGIBLE * Math.abs(re))
      .map((t): Point => ({ frequency, t })),
  );
  const leastGain = (change: Change, limit: number): number =>
    leastChange(change, segments, lociAt, Math.min(limit, ...[...atZero, ...atNyquist].map(change.size)));
  const parts = atNyquist.map((point) => LESS_GAIN.size(point) / (1 + 1 / radius)).filter((part) => part < 1);
  const lower = 1 - leastGain(LESS_GAIN, 1);
  return {
    lower: lower < NEGLIGIBLE ? 0 : lower,
    upper: 1 + leastGain(MORE_GAIN, Infinity),
    delay: leastChange(delayOn(radius), segments, lociAt, Math.min(...parts)),
    noiseGain: noiseGainOf(loop, radius),
  };
}

/** Joins each eigenvalue at one frequency to one at the next, the nearest pairs first. */
function pairUp(from: readonly Point[], to: readonly Point[]): (readonly [Point, Point])[] {
  const taken = new Set<Point>();
  return from
    .flatMap((a) => to.map((b) => [a, b] as const))
    .sort(([a, b], [c, d]) => distance(a.t, b.t) - distance(c.t, d.t))
    .filter(([a, b]) => !taken.has(a) && !taken.has(b) && taken.add(a).add(b));
}
