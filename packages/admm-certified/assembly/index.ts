// Peaceman–Rachford splitting. src/splitting.ts has the equations, and the same steps in plain TypeScript.
import { bytesOf, clip, project, Workspace } from '../../box-qp/assembly/workspace';
import { affine } from '../../linalg/assembly/affine';
import { rowsBackward, rowsForward } from '../../linalg/assembly/rows';
import { addScaled, subtractScaled, sumLanes } from '../../linalg/assembly/tile';

@unmanaged
class Splitting extends Workspace {
  matrix: usize;
  inversePenalty: usize;
  penaltyRatio: usize;
  /** offset, reflect, keep, restore, α, threshold and rowNormWeight. */
  scalars: usize;
  x: usize;
  z: usize;
  scaledGradient: usize;
  reflected: usize;
  next: usize;
  zero: usize;
  rowState: usize;
  rowsBefore: usize;
  y: usize;
}

function reflectRows(work: Splitting): void {
  const offset = v128.load64_splat(work.scalars);
  const reflect = v128.load64_splat(work.scalars, 8);
  const keep = v128.load64_splat(work.scalars, 16);
  const restore = v128.load64_splat(work.scalars, 24);
  const state = work.rowState;
  const excess = work.excess;
  const lower = work.rowLower;
  const upper = work.rowUpper;
  const weight = work.rowWeight;
  const y = work.y;
  const bytes = bytesOf(work.m);
  if (work.earlyStop) memory.copy(work.rowsBefore, state, bytes);
  for (let j: usize = 0; j < bytes; j += 16) {
    const row = v128.load(state + j);
    const shifted = addScaled(row, offset, v128.load(excess + j));
    const beyond = f64x2.sub(row, clip(shifted, v128.load(lower + j), v128.load(upper + j)));
    v128.store(y + j, f64x2.mul(v128.load(weight + j), subtractScaled(row, reflect, beyond)));
    v128.store(state + j, addScaled(f64x2.mul(keep, row), restore, beyond));
  }
}

/** Leaves the inputs' new state in `next`. */
function solveWithRows(work: Splitting, bytes: usize): void {
  const x = work.x;
  const next = work.next;
  const reflected = work.reflected;
  reflectRows(work);
  for (let i: usize = 0; i < bytes; i += 16) {
    v128.store(x + i, f64x2.mul(v128.load(work.penaltyRatio + i), v128.load(reflected + i)));
  }
  rowsBackward(work.rows, work.y, x);
  affine(next, work.zero, work.matrix, x, bytes >> 3, work.n);
  const alpha = v128.load64_splat(work.scalars, 32);
  for (let i: usize = 0; i < bytes; i += 16) {
    const twice = v128.load(next + i);
    v128.store(x + i, f64x2.mul(alpha, twice));
    v128.store(next + i, f64x2.sub(twice, v128.load(reflected + i)));
  }
  rowsForward(work.rows, x, work.rowState);
}

function hasConverged(work: Splitting, bytes: usize): bool {
  const threshold = load<f64>(work.scalars, 40);
  let sum = f64x2.splat(0);
  for (let i: usize = 0; i < bytes; i += 16) {
    const change = f64x2.sub(v128.load(work.next + i), v128.load(work.z + i));
    const weighed = f64x2.mul(change, v128.load(work.weight + i));
    sum = addScaled(sum, weighed, weighed);
  }
  const inputs = sumLanes(sum);
  if (!(inputs <= threshold)) return false;
  sum = f64x2.splat(0);
  for (let j: usize = 0; j < work.m << 3; j += 16) {
    const change = f64x2.sub(v128.load(work.rowState + j), v128.load(work.rowsBefore + j));
    sum = addScaled(sum, f64x2.mul(v128.load(work.rowWeight + j), change), change);
  }
  return inputs + load<f64>(work.scalars, 48) * sumLanes(sum) <= threshold;
}

/** Returns the steps taken if it stopped early, and else 0. */
export function runPass(address: usize, isFirst: bool): usize {
  const work = changetype<Splitting>(address);
  const bytes = bytesOf(work.n);
  const x = work.x;
  const z = work.z;
  const scaledGradient = work.scaledGradient;
  const next = work.next;
  const reflected = work.reflected;
  if (isFirst && work.m > 0) memory.fill(work.rowState, 0, bytesOf(work.m));
  for (let i: usize = 0; i < bytes; i += 16) {
    v128.store(next + i, isFirst ? f64x2.splat(0) : v128.load(z + i));
    v128.store(
      scaledGradient + i,
      f64x2.mul(v128.load(work.inversePenalty + i), v128.load(work.gradient + i)),
    );
  }
  let converged = false;
  let k: usize = 0;
  for (; ; k++) {
    for (let i: usize = 0; i < bytes; i += 16) {
      const state = v128.load(next + i);
      v128.store(z + i, state);
      v128.store(x + i, f64x2.sub(state, v128.load(scaledGradient + i)));
    }
    project(work, x);
    if (converged || k === work.steps) break;
    for (let i: usize = 0; i < bytes; i += 16) {
      const point = v128.load(x + i);
      v128.store(reflected + i, f64x2.sub(f64x2.add(point, point), v128.load(z + i)));
    }
    if (work.m > 0) solveWithRows(work, bytes);
    else affine(next, work.zero, work.matrix, reflected, bytes >> 3, work.n);
    converged = work.earlyStop !== 0 && hasConverged(work, bytes);
  }
  return converged ? k : 0;
}
