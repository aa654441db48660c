// Algorithm 1 of Wu, Ganko and Braatz, in the paper's symbols.
import type { CheckedProblem } from '@kmpc/box-qp';
import { createPlainSolve } from '../kkt/newton-plain.js';
import { shrinkFactor } from '../schedule.js';
import type { FollowPath, PathSettings } from './loop.js';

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
  const solveNewton = createPlainSolve(n, n - diagonalTail);
  const dense = n - diagonalTail;
  const shrink = shrinkFactor(n);
  const c = 2 * n - 0.5;

  const follow: FollowPath = (f, start, z, depth) => {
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
    let taken = iterations;
    for (let k = 0; k < iterations; k++) {
      // With β = √(v∘s), the least τ that keeps ‖τ − β‖/τ ≤ 1/√2 is a root of c·τ² − 2τ·Σβ + Σβ².
      let sum = 0;
      let gap = 0;
      for (let i = 0; i < n; i++) {
        const above = gamma[i] * alpha[i];
        const below = theta[i] * omega[i];
        sum += Math.sqrt(above) + Math.sqrt(below);
        gap += above + below;
      }
      if (earlyStop && gap <= tolerance) {
        taken = k;
        break;
      }
      const least = gap / (sum + Math.sqrt(sum * sum - c * gap));
      if (least < tau) tau = least;
      if (tau < depth.tau) tau = depth.tau;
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
    let gap = 0;
    for (let i = 0; i < n; i++) gap += gamma[i] * alpha[i] + theta[i] * omega[i];
    depth.gap = gap;
    return taken;
  };

  return { follow, iterate: { gamma, theta, alpha, omega, tau: lastTau } };
}
