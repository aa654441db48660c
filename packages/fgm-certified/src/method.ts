import type { Assessment, Candidate, Method } from '@kmpc/box-qp';
import type { SolveStatus } from '@kmpc/core';
import { createPlainDescent, createSimdDescent, descentFlops } from './descent.js';
import type { Design, FgmSettings } from './design.js';

export function createFgmMethod(design: Design, settings: FgmSettings): Method & { reset(): void } {
  const { preconditioner, mu, widthLimit, reachLimit } = design;
  const { stepSize } = design.recipe;
  const n = stepSize.length;
  const simdDescent = settings.backend === 'simd' ? createSimdDescent(design) : undefined;
  const descend = simdDescent ?? createPlainDescent(design);
  const weight = preconditioner.map((p) => 1 / p);
  const offset = new Float64Array(n);
  const previous = new Float64Array(n);
  const sufficientGap = (mu / 2) * (settings.accuracy / Math.max(...preconditioner)) ** 2;
  let warm = false;

  function run({ gradient, lower, upper, solution }: Candidate): number {
    for (let i = 0; i < n; i++) {
      offset[i] = -stepSize[i] * gradient[i];
      const centre = (lower[i] + upper[i]) / 2;
      solution[i] = warm ? Math.min(Math.max(previous[i], lower[i]), upper[i]) : centre;
    }
    return descend(offset, lower, upper, solution);
  }

  /** On a box beyond the certified one the count proves nothing, so the result must prove itself. */
  function judge({ lower, upper, solution }: Candidate, { gap }: Assessment): SolveStatus {
    let widths = 0;
    let reaches = 0;
    for (let i = 0; i < n; i++) {
      const width = (upper[i] - lower[i]) * weight[i];
      const reach = Math.max(-lower[i], upper[i]) * weight[i];
      widths += width * width;
      reaches += reach * reach;
    }
    const certified = widths <= widthLimit && reaches <= reachLimit;
    if (!certified && !(gap <= sufficientGap)) return 'invalid-input';
    warm = settings.warmStart;
    if (warm) previous.set(solution);
    return 'solved';
  }

  return {
    backend: simdDescent ? 'simd' : 'plain',
    curvature: weight.map((w) => mu * w * w),
    flops: descentFlops(design) + 10 * n,
    run,
    judge,
    reset() {
      warm = false;
    },
  };
}
