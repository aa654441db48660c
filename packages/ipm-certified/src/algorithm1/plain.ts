// Algorithm 1 of Wu, Ganko and Braatz, in the paper's symbols and with its step numbers. Begin at `followPath`.
//
// The slacks of the bounds −1 ≤ z ≤ 1 are α = 1 − z and ω = 1 + z, and their multipliers are γ and θ. The central
// path is where γ∘α = θ∘ω = τ². Each iteration lowers τ, and takes one full Newton step towards that point.
import { type CheckedProblem, UNSET_DOUBLE } from '@kmpc/box-qp';
import { createPlainSolve } from '../kkt/newton-plain.js';
import { proximityCoefficient, shrinkFactor } from '../schedule.js';
import type { FollowPath, LoopEnd, LoopSettings } from './loop.js';

export interface Iterate extends Readonly<Record<'gamma' | 'theta' | 'alpha' | 'omega', Float64Array>> {
  /** The τ at which the last Newton step aimed, and the most that the next may have. */
  tau: number;
  scheduledTau: number;
  /** With β = (√(γ∘α), √(θ∘ω)): Σβ, and Σβ², which is the duality gap. */
  betaSum: number;
  gap: number;
}

export function createPlainLoop(
  { n, hessian, diagonalTail }: CheckedProblem,
  { iterations, tolerance, earlyStop }: LoopSettings,
): { followPath: FollowPath; iterate: Iterate } {
  const [gamma, theta, alpha, omega, a, b, p, q, barrierHessian, dz] = Array.from(
    { length: 10 },
    () => new Float64Array(n),
  );
  const iterate: Iterate = {
    gamma,
    theta,
    alpha,
    omega,
    tau: UNSET_DOUBLE,
    scheduledTau: UNSET_DOUBLE,
    betaSum: UNSET_DOUBLE,
    gap: UNSET_DOUBLE,
  };
  /** The lower triangle of 2λH̃. */
  const M = new Float64Array(n * n);
  const dense = n - diagonalTail;
  const solveNewtonSystem = createPlainSolve(n, dense);
  const shrink = shrinkFactor(n);
  const c = proximityCoefficient(n);

  const followPath: FollowPath = (f, start, z, end) => {
    initialise(f, start, z); // Step 3
    let k = 0;
    for (; k < iterations; k++) {
      measureGap();
      if (earlyStop && iterate.gap <= tolerance) break;
      reduceTau(end); // Step 4.1
      formNewtonSystem(); // Step 4.2
      if (!solveNewtonSystem(M, barrierHessian, dz)) return -k - 1;
      takeStep(z); // Steps 4.3 and 4.4
    }
    reportGap(end);
    return k;
  };

  /** A strictly feasible point that is near enough to the path at τ = 1, whatever the data. */
  function initialise(f: Float64Array, start: Float64Array, z: Float64Array): void {
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < i && j < dense; j++) M[i * n + j] = f[i] * hessian.data[i * n + j] * f[j];
      M[i * n + i] = f[i] * hessian.data[i * n + i] * f[i];
      gamma[i] = 1 - start[i];
      theta[i] = 1 + start[i];
      alpha[i] = 1;
      omega[i] = 1;
      z[i] = 0;
    }
    iterate.scheduledTau = 1;
  }

  function measureGap(): void {
    let betaSum = 0;
    let gap = 0;
    for (let i = 0; i < n; i++) {
      const above = gamma[i] * alpha[i];
      const below = theta[i] * omega[i];
      betaSum += Math.sqrt(above) + Math.sqrt(below);
      gap += above + below;
    }
    iterate.betaSum = betaSum;
    iterate.gap = gap;
  }

  /** τ falls by the paper's factor, or further where the iterate is near enough to the path to allow it. */
  function reduceTau({ leastTau }: LoopEnd): void {
    const { betaSum, gap } = iterate;
    const allowed = gap / (betaSum + Math.sqrt(betaSum * betaSum - c * gap));
    let tau = iterate.scheduledTau;
    if (allowed < tau) tau = allowed;
    if (tau < leastTau) tau = leastTau;
    iterate.tau = tau;
    iterate.scheduledTau = tau * shrink;
  }

  /** Δγ = a∘Δz + p and Δθ = q − b∘Δz leave (M + diag(a + b))·Δz = q − p. The right-hand side goes into dz. */
  function formNewtonSystem(): void {
    const { tau } = iterate;
    for (let i = 0; i < n; i++) {
      a[i] = gamma[i] / alpha[i];
      b[i] = theta[i] / omega[i];
      p[i] = 2 * (Math.sqrt(a[i]) * tau - gamma[i]);
      q[i] = 2 * (Math.sqrt(b[i]) * tau - theta[i]);
      barrierHessian[i] = a[i] + b[i];
      dz[i] = q[i] - p[i];
    }
  }

  function takeStep(z: Float64Array): void {
    for (let i = 0; i < n; i++) {
      gamma[i] += p[i] + a[i] * dz[i];
      theta[i] += q[i] - b[i] * dz[i];
      alpha[i] -= dz[i];
      omega[i] += dz[i];
      z[i] += dz[i];
    }
  }

  function reportGap(end: LoopEnd): void {
    let gap = 0;
    for (let i = 0; i < n; i++) gap += gamma[i] * alpha[i] + theta[i] * omega[i];
    end.gap = gap;
  }

  return { followPath, iterate };
}
