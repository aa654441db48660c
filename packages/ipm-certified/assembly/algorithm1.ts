// Algorithm 1 of Wu, Ganko and Braatz on the unit box. src/paper-plain.ts is its readable twin.
import { backSubstitute, factor } from '../../linalg/assembly/cholesky';
import { addScaled, subtractScaled, sumLanes } from '../../linalg/assembly/tile';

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

/**
 * Returns the iterations taken, negated if a factorisation broke down. The memory at `hessian` holds:
 * H in panels (`length` doubles); its diagonal and a 0/1 mask of real variables (`size` each); 1 − η,
 * the tolerance, 2n − ½ and a spare. Then come the arguments: the least τ, three spares, f and λ·h̃. Then z,
 * the iterate γ, θ, α and ω, and scratch: 11 vectors and two sets of panels.
 */
export function followPath(
  hessian: usize,
  length: usize,
  tail: usize,
  panels: usize,
  iterations: i32,
  earlyStop: bool,
): i32 {
  const size = tail + (panels << 2);
  const bytes = size << 3;
  const hessianDiagonal = hessian + (length << 3);
  const mask = hessianDiagonal + bytes;
  const scalars = mask + bytes;
  const limit = scalars + 32;
  const f = limit + 32;
  const start = f + bytes;
  const z = start + bytes;
  const gamma = z + bytes;
  const theta = gamma + bytes;
  const alpha = theta + bytes;
  const omega = alpha + bytes;
  const upperRatio = omega + bytes;
  const lowerRatio = upperRatio + bytes;
  const gammaShift = lowerRatio + bytes;
  const thetaShift = gammaShift + bytes;
  const diagonal = thetaShift + bytes;
  const inverse = diagonal + bytes;
  const step = inverse + bytes;
  const scratch = step + bytes;
  const matrix = scratch + 4 * bytes;
  const upper = matrix + (length << 3);

  scalePanels(matrix, hessian, f, tail, size);
  memory.copy(upper, matrix, length << 3);
  const one = f64x2.splat(1);
  for (let i: usize = 0; i < bytes; i += 16) {
    // From here on, f holds the scaled diagonal.
    const s = v128.load(f + i);
    v128.store(f + i, f64x2.mul(f64x2.mul(s, v128.load(hessianDiagonal + i)), s));
    v128.store(gamma + i, f64x2.sub(one, v128.load(start + i)));
    v128.store(theta + i, f64x2.add(one, v128.load(start + i)));
    v128.store(alpha + i, one);
    v128.store(omega + i, one);
    v128.store(z + i, f64x2.splat(0));
  }

  let tau: f64 = 1;
  const leastTau = v128.load64_splat(limit);
  for (let k = 0; k < iterations; k++) {
    let sums = f64x2.splat(0);
    let gaps = sums;
    for (let i: usize = 0; i < bytes; i += 16) {
      const real = v128.load(mask + i);
      const above = f64x2.mul(v128.load(gamma + i), v128.load(alpha + i));
      const below = f64x2.mul(v128.load(theta + i), v128.load(omega + i));
      const rootAbove = f64x2.sqrt(above);
      const rootBelow = f64x2.sqrt(below);
      // All that does not wait for τ is done here, so that the factorisation can begin while τ is worked out.
      const perAlpha = f64x2.div(one, v128.load(alpha + i));
      const perOmega = f64x2.div(one, v128.load(omega + i));
      const a = f64x2.mul(v128.load(gamma + i), perAlpha);
      const b = f64x2.mul(v128.load(theta + i), perOmega);
      v128.store(gammaShift + i, f64x2.mul(rootAbove, perAlpha));
      v128.store(thetaShift + i, f64x2.mul(rootBelow, perOmega));
      v128.store(upperRatio + i, a);
      v128.store(lowerRatio + i, b);
      v128.store(diagonal + i, f64x2.add(v128.load(f + i), f64x2.add(a, b)));
      sums = addScaled(sums, real, f64x2.add(rootAbove, rootBelow));
      gaps = addScaled(gaps, real, f64x2.add(above, below));
    }
    const sum = sumLanes(sums);
    const gap = sumLanes(gaps);
    if (earlyStop && gap <= load<f64>(scalars, 8)) return k;
    const least = gap / (sum + sqrt<f64>(sum * sum - load<f64>(scalars, 16) * gap));
    // Without a branch, which could not be predicted. A NaN leaves τ as it is.
    const target = f64x2.pmax(f64x2.pmin(f64x2.splat(tau), f64x2.splat(least)), leastTau);
    tau = f64x2.extract_lane(target, 0);
    for (let i: usize = 0; i < bytes; i += 16) {
      const halfP = f64x2.sub(f64x2.mul(v128.load(gammaShift + i), target), v128.load(gamma + i));
      const halfQ = f64x2.sub(f64x2.mul(v128.load(thetaShift + i), target), v128.load(theta + i));
      const p = f64x2.add(halfP, halfP);
      const q = f64x2.add(halfQ, halfQ);
      v128.store(gammaShift + i, p);
      v128.store(thetaShift + i, q);
      v128.store(step + i, f64x2.sub(q, p));
    }
    if (!inline.always(factor(upper, matrix, diagonal, inverse, step, scratch, tail, panels))) return -k - 1;
    inline.always(backSubstitute(upper, upper + (length << 3), inverse, step, tail, panels));
    for (let i: usize = 0; i < bytes; i += 16) {
      const dz = v128.load(step + i);
      const dGamma = addScaled(v128.load(gammaShift + i), v128.load(upperRatio + i), dz);
      const dTheta = subtractScaled(v128.load(thetaShift + i), v128.load(lowerRatio + i), dz);
      v128.store(gamma + i, f64x2.add(v128.load(gamma + i), dGamma));
      v128.store(theta + i, f64x2.add(v128.load(theta + i), dTheta));
      v128.store(alpha + i, f64x2.sub(v128.load(alpha + i), dz));
      v128.store(omega + i, f64x2.add(v128.load(omega + i), dz));
      v128.store(z + i, f64x2.add(v128.load(z + i), dz));
    }
    tau *= load<f64>(scalars);
  }
  return iterations;
}
