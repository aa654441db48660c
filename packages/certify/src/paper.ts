import { iterationCount } from '@kmpc/ipm-certified';
import type { ControllerDesign } from '@kmpc/mpc';

/** The paper's duality gap, and the range for which its iteration count is defined. */
const TOLERANCE = { usual: 1e-6, least: 1e-12, most: 1 };

/** Theorem 1 of Wu, Ganko and Braatz for this model and horizon: an estimate of their step, not a bound on ours. */
export function paperFlops({ model, problem, solver }: ControllerDesign): number {
  const N = problem.settings.horizon;
  const nu = model.names.inputs.length;
  const nx = model.names.outputs.length;
  const nPsi = model.lift.liftedDim;
  const n = N * nu;
  const gradient = 2 * N * nPsi ** 2 + (N * (N + 1) * nu * nPsi) / 2 + N * nx * nPsi + N * nu ** 2 + 2 * n;
  const iteration = 1 + (n * (n + 1) * (2 * n + 1)) / 6 + 2 * n ** 2 + 15 * n;
  const tolerance = Math.min(
    Math.max(solver.guarantee?.tolerance ?? TOLERANCE.usual, TOLERANCE.least),
    TOLERANCE.most,
  );
  return model.lift.flops + gradient + 6 * n + 3 + iterationCount(n, tolerance) * iteration;
}
