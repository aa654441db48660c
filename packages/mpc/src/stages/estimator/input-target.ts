// Under `offsetFree` the input weight pulls towards the input's own mean, which leaves no offset. With a target, that
// point is moved towards it along the spare mixes of inputs, and no further than the bounds allow.
import type { SpareInputs } from '@kmpc/condense/internal';
import type { Parameters } from '../signals.js';
import type { Stage } from '../stage.js';
import gramSchmidt from './gram-schmidt.c';
import { projectionFlops, projectOut } from './gram-schmidt.js';
import source from './input-target.c';

/** An input whose row keeps less than this share of its squared norm is decided by the inputs at their bounds. The rest is a float's rounding. */
const DECIDED_SHARE = 1e-10;

export interface InputTarget extends Stage {
  /** Moves θ's input reference away from the input's mean, for this sample's plan. */
  apply(): void;
  /** Puts the mean back. */
  restore(): void;
}

export function createInputTarget(
  { basis, toCoordinates }: SpareInputs,
  { inputReference, signals }: Parameters,
): InputTarget {
  const [inputs, spare] = [basis.rows, basis.columns];
  const [target] = signals.inputReference.sides;
  const [min, max] = signals.inputBounds.sides;
  // The basis, and in a last row the coordinates of the change that is still to be made.
  const rows = new Float64Array((inputs + 1) * spare);
  const remaining = inputs * spare;
  const [mean, change, shares] = [inputs, inputs, inputs + 2].map((length) => new Float64Array(length));
  const decided = mean.map(
    (_, i) => DECIDED_SHARE * Math.hypot(...basis.data.subarray(i * spare, (i + 1) * spare)) ** 2,
  );

  /** Makes the change until an input reaches a bound, and keeps what is left of it off that input. */
  function moveToBound(): void {
    let share = 1;
    let blocking = 0;
    for (let i = 0; i < inputs; i++) {
      let product = 0;
      let squares = 0;
      for (let c = 0; c < spare; c++) {
        product += rows[i * spare + c] * rows[remaining + c];
        squares += rows[i * spare + c] * rows[i * spare + c];
      }
      change[i] = squares > decided[i] ? product : 0;
      const room = ((product > 0 ? max[i] : min[i]) - inputReference[i]) / product;
      if (change[i] === 0 || !(room < share)) continue;
      share = Math.max(room, 0);
      blocking = i;
    }
    for (let i = 0; i < inputs; i++) inputReference[i] += share * change[i];
    for (let c = 0; c < spare; c++) rows[remaining + c] *= 1 - share;
    projectOut(rows, spare, blocking, 0, shares);
  }

  return {
    flops:
      inputs +
      spare * (2 * inputs + inputs * (4 * spare + 4) + 2 * spare + projectionFlops(inputs + 1, spare)),
    apply() {
      mean.set(inputReference);
      if (!signals.inputReference.given) return;
      rows.set(basis.data);
      for (let i = 0; i < inputs; i++) change[i] = target[i] - mean[i];
      for (let c = 0; c < spare; c++) {
        let sum = 0;
        for (let i = 0; i < inputs; i++) sum += toCoordinates.data[c * inputs + i] * change[i];
        rows[remaining + c] = sum;
      }
      for (let pass = 0; pass < spare; pass++) moveToBound();
    },
    restore: () => inputReference.set(mean),
    emitC(c) {
      c.sizes({ SPARE: spare });
      c.tables({ spare_basis: basis.data, to_spare: toCoordinates.data, decided });
      c.source(gramSchmidt);
      c.source(source);
      return { stack: rows.length + 3 * inputs + 1 };
    },
  };
}
