import type { Matrix } from '@kmpc/core';
import { block, createMatrix } from '@kmpc/linalg';
import { identity, placeColumns, sum } from '../algebra/blocks.js';
import type { ResolvedSettings } from '../settings/resolve.js';
import type { Layout } from './layout.js';
import type { Prediction } from './prediction.js';

/** Half the weighted square of a quantity. The cost is a sum of these. */
export interface Term extends Prediction {
  readonly weight: Matrix;
}

/** What `terminalWeight: riccati` changes in the cost. The first two are maps of (θ, 1). */
export interface Terminal {
  /** Added to every step's reference. */
  readonly referenceShift: Matrix;
  readonly inputTarget: Matrix;
  readonly last: Term;
}

/** u − inputReference and Δu at steps 0 to N − 1, then y − reference at steps 1 to N. The sparse terms cost least first. */
export function* costTerms(
  { forced, free }: Prediction,
  settings: ResolvedSettings,
  layout: Layout,
  terminal?: Terminal,
): Generator<Term> {
  const {
    horizon,
    moveAt,
    outputWeight,
    terminalWeight,
    inputWeight,
    moveWeight,
    preview,
    inputDelay = 0,
  } = settings;
  const [inputDim, outputDim] = [inputWeight.rows, outputWeight.rows];
  const [moves, width] = [forced.columns, free.columns];
  const [inputs, outputs] = [identity(inputDim), identity(outputDim)];
  const noInput = createMatrix(inputDim, width);
  const target = terminal?.inputTarget ?? placeColumns(inputDim, width, [[layout.inputReference.at, inputs]]);
  for (const [k, move] of moveAt.entries()) {
    const at = move * inputDim;
    const input = placeColumns(inputDim, moves, [[at, inputs]]);
    yield { forced: input, free: sum(noInput, target, -1), weight: inputWeight };
    if (moveWeight && k === 0)
      yield {
        forced: input,
        free: placeColumns(inputDim, width, [[layout.previousInput.at, inputs, -1]]),
        weight: moveWeight,
      };
    else if (moveWeight && move !== moveAt[k - 1])
      yield {
        forced: sum(input, placeColumns(inputDim, moves, [[at - inputDim, inputs]]), -1),
        free: noInput,
        weight: moveWeight,
      };
  }
  for (let k = 0; k < horizon; k++) {
    const isLast = k + 1 === horizon;
    const reference = placeColumns(outputDim, width, [
      [layout.reference.at + (preview ? (inputDelay + k) * outputDim : 0), outputs],
    ]);
    const wanted = terminal ? sum(reference, terminal.referenceShift) : reference;
    yield (isLast && terminal?.last) || {
      forced: block(forced, k * outputDim, 0, outputDim, moves),
      free: sum(block(free, k * outputDim, 0, outputDim, width), wanted, -1),
      weight: isLast ? terminalWeight : outputWeight,
    };
  }
}
