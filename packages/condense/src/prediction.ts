import type { Matrix, Model } from '@kmpc/core';
import { addBlock, block, createMatrix, multiply } from '@kmpc/linalg';
import type { Layout } from './layout.js';

/** The outputs at steps 1 to N, stacked, are forced·moves + free·(θ, 1). */
export interface Prediction {
  readonly forced: Matrix;
  readonly free: Matrix;
}

const column = (data: Float64Array): Matrix => ({ rows: data.length, columns: 1, data });

/** Built from the blocks C·Aᵏ, so nothing of the lifted size is ever stacked. */
export function predict(model: Model, moveAt: readonly number[], layout: Layout): Prediction {
  const { A, B, C, names } = model;
  const horizon = moveAt.length;
  const inputDim = names.inputs.length;
  const outputDim = C.rows;
  const forced = createMatrix(horizon * outputDim, (moveAt[horizon - 1] + 1) * inputDim);
  const free = createMatrix(horizon * outputDim, layout.length + 1);
  const moved = block(B, 0, 0, B.rows, inputDim);
  // Σ C·Aʲ over j ≤ k: the response to anything that is added to ψ⁺ at every step.
  const accumulated = createMatrix(outputDim, A.rows);
  let power = C;
  for (let k = 0; k < horizon; k++) {
    const impulse = multiply(power, moved);
    for (let j = 0; j + k < horizon; j++)
      addBlock(forced, (j + k) * outputDim, moveAt[j] * inputDim, impulse);
    addBlock(accumulated, 0, 0, power);
    power = multiply(power, A);

    const add = (at: number, part: Matrix, sign = 1): void => addBlock(free, k * outputDim, at, part, sign);
    const held = multiply(accumulated, B);
    const drift = multiply(accumulated, column(model.stateOffset));
    add(layout.lifted.at, power);
    add(layout.disturbance.at, block(held, 0, inputDim, outputDim, layout.disturbance.length));
    add(layout.length, drift);
    add(layout.length, column(model.outputOffset));
    if (layout.meanLifted.length > 0) {
      add(layout.meanLifted.at, accumulated);
      add(layout.meanPreviousLifted.at, multiply(accumulated, A), -1);
      add(layout.meanPreviousInput.at, held, -1);
      add(layout.meanOne.at, drift, -1);
    }
    if (layout.meanOutput.length > 0) {
      add(
        layout.meanOutput.at,
        createMatrix(outputDim, outputDim, (i, j) => (i === j ? 1 : 0)),
      );
      add(layout.meanLifted.at, C, -1);
      add(layout.meanOne.at, column(model.outputOffset), -1);
    }
  }
  return { forced, free };
}
