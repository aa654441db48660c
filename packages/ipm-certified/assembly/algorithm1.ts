// Algorithm 1 of Wu, Ganko and Braatz in SIMD. src/algorithm1/plain.ts has the same steps under the same names,
// and explains them.
import { backSubstitute, factor } from '../../linalg/assembly/cholesky';
import { addScaled, subtractScaled } from '../../linalg/assembly/tile';

// The scalars, by their offsets in bytes. The last is an argument, and the rest are constants.
const SHRINK: usize = 0;
const TOLERANCE: usize = 8;
const PROXIMITY_COEFFICIENT: usize = 16;
const LEAST_TAU: usize = 32;
const SCALAR_BYTES: usize = 64;

// The vectors, in their order in memory. F and START are arguments, and F becomes the diagonal of 2λH̃.
const F: usize = 0;
const START: usize = 1;
const Z: usize = 2;
const GAMMA: usize = 3;
const THETA: usize = 4;
const ALPHA: usize = 5;
const OMEGA: usize = 6;
// Δγ = A∘Δz + P and Δθ = Q − B∘Δz.
const A: usize = 7;
const B: usize = 8;
const P: usize = 9;
const Q: usize = 10;
const DIAGONAL: usize = 11;
const INVERSE_PIVOTS: usize = 12;
const DZ: usize = 13;
// The factorisation needs four vectors. Then come 2λH̃ and its factor, in panels.
const SCRATCH: usize = 14;
const PANELS: usize = 18;

/**
 * Returns the iterations taken, negated if a factorisation broke down. The memory at `hessian` holds H in panels
 * (`length` doubles), its diagonal, a mask that is 0 on the padding and else 1, the scalars, and the vectors.
 */
export function followPath(
  hessian: usize,
  length: usize,
  tail: usize,
  panels: usize,
  iterations: i32,
  earlyStop: bool,
): i32 {
  const bytes = (tail + (panels << 2)) << 3;
  const hessianDiagonal = hessian + (length << 3);
  const mask = hessianDiagonal + bytes;
  const scalars = mask + bytes;
  const vectors = scalars + SCALAR_BYTES;
  const matrix = vectors + PANELS * bytes;

  scalePanels(matrix, hessian, vectors + F * bytes, tail, bytes >> 3);
  memory.copy(matrix + (length << 3), matrix, length << 3);
  initialise(vectors, bytes, hessianDiagonal); // Step 3
  let scheduledTau: f64 = 1;
  for (let k = 0; k < iterations; k++) {
    const sums = measureGap(vectors, bytes, mask);
    if (earlyStop && f64x2.extract_lane(sums, 1) <= load<f64>(scalars, TOLERANCE)) return k;
    const tau = reduceTau(scheduledTau, sums, scalars); // Step 4.1
    formNewtonSystem(vectors, bytes, tau); // Step 4.2
    if (!inline.always(solveNewtonSystem(vectors, bytes, matrix, length, tail, panels))) return -k - 1;
    takeStep(vectors, bytes); // Steps 4.3 and 4.4
    scheduledTau = f64x2.extract_lane(tau, 0) * load<f64>(scalars, SHRINK);
  }
  return iterations;
}

/** out = diag(f)·H·diag(f), in panels. */
function scalePanels(out: usize, hessian: usize, f: usize, tail: usize, size: usize): void {
  for (let column = tail; column < size; column += 4) {
    const f0 = v128.load(f + (column << 3));
    const f1 = v128.load(f + (column << 3), 16);
    for (let row: usize = 0; row < column + 4; row++, hessian += 32, out += 32) {
      const s = v128.load64_splat(f + (row << 3));
      v128.store(out, f64x2.mul(f64x2.mul(s, v128.load(hessian)), f0));
      v128.store(out, f64x2.mul(f64x2.mul(s, v128.load(hessian, 16)), f1), 16);
    }
  }
}

function initialise(vectors: usize, bytes: usize, hessianDiagonal: usize): void {
  const one = f64x2.splat(1);
  for (let i: usize = 0; i < bytes; i += 16) {
    const at = vectors + i;
    const f = v128.load(at + F * bytes);
    const start = v128.load(at + START * bytes);
    v128.store(at + F * bytes, f64x2.mul(f64x2.mul(f, v128.load(hessianDiagonal + i)), f));
    v128.store(at + GAMMA * bytes, f64x2.sub(one, start));
    v128.store(at + THETA * bytes, f64x2.add(one, start));
    v128.store(at + ALPHA * bytes, one);
    v128.store(at + OMEGA * bytes, one);
    v128.store(at + Z * bytes, f64x2.splat(0));
  }
}

/**
 * Returns Σβ and the gap, in two lanes. It also forms all of the Newton system that does not wait for τ, so that the
 * processor can begin the factorisation while τ is worked out. It leaves √(γ/α) in P, and √(θ/ω) in Q.
 */
function measureGap(vectors: usize, bytes: usize, mask: usize): v128 {
  const one = f64x2.splat(1);
  let betaSums = f64x2.splat(0);
  let gaps = betaSums;
  for (let i: usize = 0; i < bytes; i += 16) {
    const at = vectors + i;
    const real = v128.load(mask + i);
    const gamma = v128.load(at + GAMMA * bytes);
    const theta = v128.load(at + THETA * bytes);
    const alpha = v128.load(at + ALPHA * bytes);
    const omega = v128.load(at + OMEGA * bytes);
    const above = f64x2.mul(gamma, alpha);
    const below = f64x2.mul(theta, omega);
    const betaAbove = f64x2.sqrt(above);
    const betaBelow = f64x2.sqrt(below);
    const perAlpha = f64x2.div(one, alpha);
    const perOmega = f64x2.div(one, omega);
    const a = f64x2.mul(gamma, perAlpha);
    const b = f64x2.mul(theta, perOmega);
    v128.store(at + P * bytes, f64x2.mul(betaAbove, perAlpha));
    v128.store(at + Q * bytes, f64x2.mul(betaBelow, perOmega));
    v128.store(at + A * bytes, a);
    v128.store(at + B * bytes, b);
    v128.store(at + DIAGONAL * bytes, f64x2.add(v128.load(at + F * bytes), f64x2.add(a, b)));
    betaSums = addScaled(betaSums, real, f64x2.add(betaAbove, betaBelow));
    gaps = addScaled(gaps, real, f64x2.add(above, below));
  }
  return f64x2.add(v128.shuffle<f64>(betaSums, gaps, 0, 2), v128.shuffle<f64>(betaSums, gaps, 1, 3));
}

/** Returns τ in both lanes. */
function reduceTau(scheduledTau: f64, sums: v128, scalars: usize): v128 {
  const betaSum = f64x2.extract_lane(sums, 0);
  const gap = f64x2.extract_lane(sums, 1);
  const allowed =
    gap / (betaSum + sqrt<f64>(betaSum * betaSum - load<f64>(scalars, PROXIMITY_COEFFICIENT) * gap));
  // Without a branch, which could not be predicted. A NaN leaves τ as scheduled.
  const tau = f64x2.pmin(f64x2.splat(scheduledTau), f64x2.splat(allowed));
  return f64x2.pmax(tau, v128.load64_splat(scalars, LEAST_TAU));
}

/** Completes P and Q, and puts the right-hand side into DZ. */
function formNewtonSystem(vectors: usize, bytes: usize, tau: v128): void {
  for (let at = vectors; at < vectors + bytes; at += 16) {
    const halfP = f64x2.sub(f64x2.mul(v128.load(at + P * bytes), tau), v128.load(at + GAMMA * bytes));
    const halfQ = f64x2.sub(f64x2.mul(v128.load(at + Q * bytes), tau), v128.load(at + THETA * bytes));
    const p = f64x2.add(halfP, halfP);
    const q = f64x2.add(halfQ, halfQ);
    v128.store(at + P * bytes, p);
    v128.store(at + Q * bytes, q);
    v128.store(at + DZ * bytes, f64x2.sub(q, p));
  }
}

/** The factorisation does the forward substitution as it goes. */
function solveNewtonSystem(
  vectors: usize,
  bytes: usize,
  matrix: usize,
  length: usize,
  tail: usize,
  panels: usize,
): bool {
  const upper = matrix + (length << 3);
  const diagonal = vectors + DIAGONAL * bytes;
  const inverse = vectors + INVERSE_PIVOTS * bytes;
  const dz = vectors + DZ * bytes;
  const scratch = vectors + SCRATCH * bytes;
  if (!inline.always(factor(upper, matrix, diagonal, inverse, dz, scratch, tail, panels))) return false;
  inline.always(backSubstitute(upper, upper + (length << 3), inverse, dz, tail, panels));
  return true;
}

function takeStep(vectors: usize, bytes: usize): void {
  for (let at = vectors; at < vectors + bytes; at += 16) {
    const dz = v128.load(at + DZ * bytes);
    const dGamma = addScaled(v128.load(at + P * bytes), v128.load(at + A * bytes), dz);
    const dTheta = subtractScaled(v128.load(at + Q * bytes), v128.load(at + B * bytes), dz);
    v128.store(at + GAMMA * bytes, f64x2.add(v128.load(at + GAMMA * bytes), dGamma));
    v128.store(at + THETA * bytes, f64x2.add(v128.load(at + THETA * bytes), dTheta));
    v128.store(at + ALPHA * bytes, f64x2.sub(v128.load(at + ALPHA * bytes), dz));
    v128.store(at + OMEGA * bytes, f64x2.add(v128.load(at + OMEGA * bytes), dz));
    v128.store(at + Z * bytes, f64x2.add(v128.load(at + Z * bytes), dz));
  }
}
