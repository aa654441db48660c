import { createRandom } from '@kmpc/core';
import { expect, it } from 'vitest';
import { inTurn, oneIn } from '../../../test/support/in-turn.js';
import { createMatrix, multiply, transpose } from '../src/index.js';
import { createRowProducts } from '../src/internal.js';

/** The response to each move, of which the last is held for `held` more samples. Inputs act after a delay. */
function response(random, { blockRows, moveSize, moves, held }) {
  const samples = moves + held;
  const delays = Array.from({ length: moveSize }, () => (random() < 0.3 ? Math.floor(5 * random()) : 0));
  const impulses = createMatrix(samples * blockRows, moveSize, (r, input) =>
    r < delays[input] * blockRows ? 0 : random() - 0.5,
  );
  const matrix = createMatrix(samples * blockRows, moves * moveSize, (r, j) => {
    const move = Math.floor(j / moveSize);
    let sum = 0;
    for (let k = move; k <= (move === moves - 1 ? samples : move) && k * blockRows <= r; k++)
      sum += impulses.data[(r - k * blockRows) * moveSize + (j % moveSize)];
    return sum;
  });
  return { matrix, blockRows, weights: new Float64Array(matrix.rows) };
}

it('agrees with the dense products, with the same bits on both backends', () => {
  for (let seed = 0; seed < 300; seed++) {
    const random = createRandom(seed);
    const whole = (most) => 1 + Math.floor(most * random());
    const shape = {
      blockRows: whole(inTurn(seed, { mostRows: oneIn(5, 70, 4) }).mostRows),
      moveSize: whole(4),
      moves: whole(9),
      held: whole(3) - 1,
    };
    const rows = response(random, shape);
    for (const [name, matrix] of Object.entries({ forward: rows.matrix, backward: transpose(rows.matrix) })) {
      const x = createMatrix(matrix.columns, 1, random);
      const [simd, plain] = ['simd', 'plain'].map((backend) => {
        const out = new Float64Array(matrix.rows + 1).fill(1);
        createRowProducts(rows, backend)[name](x.data, out);
        return out;
      });
      const expected = [...multiply(matrix, x).data, 0];
      expect(
        Math.max(...expected.map((each, i) => Math.abs(each + 1 - simd[i]))),
        `seed ${seed}`,
      ).toBeLessThan(1e-11);
      expect(plain, `seed ${seed}`).toEqual(simd);
    }
  }
});

it('stores a Toeplitz matrix as its blocks, and skips the zeros of causality', () => {
  const rows = response(() => 0.9, { blockRows: 128, moveSize: 4, moves: 10, held: 0 });
  const { packed, forwardFlops, backwardFlops } = createRowProducts(rows);
  const nonzeros = 55 * 128 * 4;
  expect(packed.length).toBeLessThan(1.05 * 1280 * 4);
  expect(forwardFlops).toBe(2 * nonzeros);
  expect(backwardFlops).toBeLessThan(1.01 * 2 * nonzeros);
});
