// The time-varying Kalman filter that an observer needs when measurements may be missing. The steady-state gain,
// applied at every fifth sample, can make the estimate diverge. The covariance is kept as a square-root factor, which
// rounding cannot make indefinite. While every measurement arrives, the gain is the steady-state one.
import type { covarianceFactors } from '@kmpc/condense/internal';
import type { Stage } from '../stage.js';
import source from './covariance.c';
import gramSchmidt from './gram-schmidt.c';
import { projectionFlops, projectOut } from './gram-schmidt.js';

export interface Covariance extends Stage {
  /** The expected error of the predicted measurements, and then of the predicted state, as `condition` left it. */
  readonly expected: Float64Array;
  /** Moves on one sample, and conditions on the innovations that are not `missing`, one at a time. */
  condition(innovation: Float64Array, missing: Int32Array): void;
  /** Goes back to the steady state. */
  reset(): void;
}

export function createCovariance({
  transition,
  noise,
  steady,
}: ReturnType<typeof covarianceFactors>): Covariance {
  const [n, count] = [steady.rows, transition.rows];
  const [sensors, width] = [count - n, n + noise.columns];
  const factor = steady.data.slice();
  const [joint, shares, expected] = [count * width, count + 1, count].map(
    (length) => new Float64Array(length),
  );

  function formJointFactor(): void {
    for (let r = 0; r < count; r++) {
      for (let c = 0; c < n; c++) {
        let sum = 0;
        for (let j = 0; j < n; j++) sum += transition.data[r * n + j] * factor[j * n + c];
        joint[r * width + c] = sum;
      }
      for (let c = n; c < width; c++) joint[r * width + c] = noise.data[r * noise.columns + c - n];
    }
  }

  let flops = 2 * count * n * n + sensors * (projectionFlops(count, width) + 1 + 2 * count);
  for (let rows = 1; rows <= n; rows++) flops += projectionFlops(rows, width) + 1 + rows;
  return {
    expected,
    flops,
    condition(innovation, missing) {
      formJointFactor();
      expected.fill(0);
      for (let i = 0; i < sensors; i++) {
        if (missing[i] > 0) continue;
        projectOut(joint, width, i, 0, shares);
        const unexpected = innovation[i] - expected[i];
        for (let r = 0; r < count; r++) expected[r] += shares[r] * unexpected;
      }
      // What is left of the state's rows is a factor of the new covariance. This makes it square again.
      factor.fill(0);
      for (let c = 0; c < n; c++) {
        projectOut(joint, width, sensors + c, sensors + c, shares);
        const norm = Math.sqrt(shares[count]);
        for (let r = c; r < n; r++) factor[r * n + c] = shares[sensors + r] * norm;
      }
    },
    reset: () => factor.set(steady.data),
    emitC(c) {
      c.sizes({ NOISES: noise.columns });
      c.tables({ joint_transition: transition.data, joint_noise: noise.data, steady_factor: steady.data });
      c.source(gramSchmidt);
      c.source(source);
      return { memory: factor.length + joint.length + count, stack: count };
    },
  };
}
