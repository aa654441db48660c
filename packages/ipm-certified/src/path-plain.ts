// Algorithm 1 of Wu, Ganko and Braatz, in the paper's symbols.
import type { CheckedProblem } from '@kmpc/box-qp';
import { choleskyInPlace } from '@kmpc/linalg/internal';
import type { FollowPath, PathSettings } from './path.js';
import { shrinkFactor } from './schedule.js';

/**
 * Solves (M + diag(d))·x = b in place. Each of the last variables couples only to the first `dense`,
 * so it is eliminated by a rank-one update, and only the dense part is factored.
 */
function createNewtonSolve(
  n: number,
  dense: number,
): (M: Float64Array, d: Float64Array, b: Float64Array) => boolean {
  const L = new Float64Array(dense * dense);
  return (M, d, b) => {
    for (let i = 0; i < dense; i++) {
      for (let j = 0; j <= i; j++) L[i * dense + j] = M[i * n + j];
      L[i * dense + i] += d[i];
    }
    for (let k = dense; k < n; k++) {
      d[k] += M[k * n + k];
      if (!(d[k] > 0)) return false;
      for (let i = 0; i < dense; i++) {
        const l = M[k * n + i] / d[k];
        for (let j = 0; j <= i; j++) L[i * dense + j] -= l * M[k * n + j];
        b[i] -= l * b[k];
      }
    }
    if (!choleskyInPlace(L, dense)) return false;
    for (let i = 0; i < dense; i++) {
      let sum = b[i];
      for (let j = 0; j < i; j++) sum -= L[i * dense + j] * b[j];
      b[i] = sum / L[i * dense + i];
    }
    for (let i = dense - 1; i >= 0; i--) {
      b[i] /= L[i * dense + i];
      for (let j = 0; j < i; j++) b[j] -= L[i * dense + j] * b[i];
    }
    for (let k = dense; k < n; k++) {
      for (let i = 0; i < dense; i++) b[k] -= M[k * n + i] * b[i];
      b[k] /= d[k];
    }
    return true;
  };
}

/** The multipliers and slacks of the upper and lower bounds, and the last τ that was aimed at. */
export type Iterate = Record<'gamma' | 'theta' | 'alpha' | 'omega' | 'tau', Float64Array>;

export function createPlainPath(
  { n, hessian, diagonalTail }: CheckedProblem,
  { iterations, tolerance, earlyStop }: PathSettings,
): { follow: FollowPath; iterate: Iterate } {
  const [gamma, theta, alpha, omega, a, b, p, q, d, dz] = Array.from(
    { length: 10 },
    () => new Float64Array(n),
  );
  const lastTau = new Float64Array(1);
  const M = new Float64Array(n * n);
  const solveNewton = createNewtonSolve(n, n - diagonalTail);
  const dense = n - diagonalTail;
  const shrink = shrinkFactor(n);
  const c = 2 * n - 0.5;

  const follow: FollowPath = (f, start, z) => {
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < i && j < dense; j++) M[i * n + j] = f[i] * hessian.data[i * n + j] * f[j];
      M[i * n + i] = f[i] * hessian.data[i * n + i] * f[i];
      gamma[i] = 1 - start[i];
      theta[i] = 1 + start[i];
      alpha[i] = 1;
      omega[i] = 1;
      z[i] = 0;
    }
    let tau = 1;
    for (let k = 0; k < iterations; k++) {
      if (earlyStop) {
        // With β = √(v∘s), the least τ that keeps ‖τ − β‖/τ ≤ 1/√2 is a root of c·τ² − 2τ·Σβ + Σβ².
        let sum = 0;
        let gap = 0;
        for (let i = 0; i < n; i++) {
          const above = gamma[i] * alpha[i];
          const below = theta[i] * omega[i];
          sum += Math.sqrt(above) + Math.sqrt(below);
          gap += above + below;
        }
        if (gap <= tolerance) return k;
        const least = (sum - Math.sqrt(sum * sum - c * gap)) / c;
        if (least < tau) tau = least;
      }
      // (M + γ/α + θ/ω)·Δz = q − p,  Δγ = (γ/α)·Δz + p,  Δθ = −(θ/ω)·Δz + q
      for (let i = 0; i < n; i++) {
        a[i] = gamma[i] / alpha[i];
        b[i] = theta[i] / omega[i];
        p[i] = 2 * (Math.sqrt(a[i]) * tau - gamma[i]);
        q[i] = 2 * (Math.sqrt(b[i]) * tau - theta[i]);
        d[i] = a[i] + b[i];
        dz[i] = q[i] - p[i];
      }
      if (!solveNewton(M, d, dz)) return -k - 1;
      for (let i = 0; i < n; i++) {
        gamma[i] += p[i] + a[i] * dz[i];
        theta[i] += q[i] - b[i] * dz[i];
        alpha[i] -= dz[i];
        omega[i] += dz[i];
        z[i] += dz[i];
      }
      lastTau[0] = tau;
      tau *= shrink;
    }
    return iterations;
  };

  return { follow, iterate: { gamma, theta, alpha, omega, tau: lastTau } };
}
