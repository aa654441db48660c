// Nesterov's projected fast-gradient method. src/descent.ts holds its readable twin.
import { affine } from '../../linalg/assembly/affine';
import { addScaled, sumLanes } from '../../linalg/assembly/tile';

/**
 * Returns the steps taken. The memory at `matrix` holds the step matrix in strips (`size` × n, with
 * `size` = n rounded up to even), 1/p, the momentum and the stop threshold. Then come the arguments
 * offset, lower and upper; x, which is the start and the result; and two vectors of scratch.
 */
export function descend(matrix: usize, n: usize, size: usize, steps: i32, earlyStop: bool): i32 {
  const bytes = size << 3;
  const weight = matrix + n * bytes;
  const scalars = weight + bytes;
  const offset = scalars + 16;
  const lower = offset + bytes;
  const upper = lower + bytes;
  const x = upper + bytes;
  const v = x + bytes;
  const next = v + bytes;

  for (let i: usize = 0; i < bytes; i += 16) v128.store(v + i, v128.load(x + i));
  let momentum = f64x2.splat(0);
  for (let k = 1; k <= steps; k++) {
    affine(next, offset, matrix, v, size, n);
    let moved = f64x2.splat(0);
    for (let i: usize = 0; i < bytes; i += 16) {
      const clipped = f64x2.pmin(f64x2.pmax(v128.load(next + i), v128.load(lower + i)), v128.load(upper + i));
      if (earlyStop) {
        const move = f64x2.mul(f64x2.sub(v128.load(v + i), clipped), v128.load(weight + i));
        moved = addScaled(moved, move, move);
      }
      v128.store(v + i, addScaled(clipped, momentum, f64x2.sub(clipped, v128.load(x + i))));
      v128.store(x + i, clipped);
    }
    if (earlyStop && sumLanes(moved) <= load<f64>(scalars, 8)) return k;
    momentum = v128.load64_splat(scalars);
  }
  return steps;
}
