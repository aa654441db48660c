// Peaceman–Rachford splitting. src/splitting.ts holds its readable twin.
import { bytesOf, clip, Frame, project } from '../../box-qp/assembly/workspace';
import { affine } from '../../linalg/assembly/affine';
import { rowsBackward, rowsForward } from '../../linalg/assembly/rows';
import { addScaled, subtractScaled, sumLanes } from '../../linalg/assembly/tile';

@unmanaged
class Splitting extends Frame {
  matrix: usize;
  compliance: usize;
  pull: usize;
  /** offset, reflect, keep, restore, α, threshold and rowShare. */
  scalars: usize;
  x: usize;
  z: usize;
  push: usize;
  reflected: usize;
  next: usize;
  zero: usize;
  rowState: usize;
  rowsBefore: usize;
  y: usize;
}

function reflectRows(frame: Splitting): void {
  const offset = v128.load64_splat(frame.scalars);
  const reflect = v128.load64_splat(frame.scalars, 8);
  const keep = v128.load64_splat(frame.scalars, 16);
  const restore = v128.load64_splat(frame.scalars, 24);
  const state = frame.rowState;
  const excess = frame.excess;
  const lower = frame.rowLower;
  const upper = frame.rowUpper;
  const weight = frame.rowWeight;
  const y = frame.y;
  const bytes = bytesOf(frame.m);
  if (frame.earlyStop) memory.copy(frame.rowsBefore, state, bytes);
  for (let j: usize = 0; j < bytes; j += 16) {
    const row = v128.load(state + j);
    const shifted = addScaled(row, offset, v128.load(excess + j));
    const beyond = f64x2.sub(row, clip(shifted, v128.load(lower + j), v128.load(upper + j)));
    v128.store(y + j, f64x2.mul(v128.load(weight + j), subtractScaled(row, reflect, beyond)));
    v128.store(state + j, addScaled(f64x2.mul(keep, row), restore, beyond));
  }
}

/** Leaves the inputs' new state in `next`. */
function solveWithRows(frame: Splitting, bytes: usize): void {
  const x = frame.x;
  const next = frame.next;
  const reflected = frame.reflected;
  reflectRows(frame);
  for (let i: usize = 0; i < bytes; i += 16) {
    v128.store(x + i, f64x2.mul(v128.load(frame.pull + i), v128.load(reflected + i)));
  }
  rowsBackward(frame.rows, frame.y, x);
  affine(next, frame.zero, frame.matrix, x, bytes >> 3, frame.n);
  const alpha = v128.load64_splat(frame.scalars, 32);
  for (let i: usize = 0; i < bytes; i += 16) {
    const twice = v128.load(next + i);
    v128.store(x + i, f64x2.mul(alpha, twice));
    v128.store(next + i, f64x2.sub(twice, v128.load(reflected + i)));
  }
  rowsForward(frame.rows, x, frame.rowState);
}

function hasSettled(frame: Splitting, bytes: usize): bool {
  const threshold = load<f64>(frame.scalars, 40);
  let sum = f64x2.splat(0);
  for (let i: usize = 0; i < bytes; i += 16) {
    const change = f64x2.sub(v128.load(frame.next + i), v128.load(frame.z + i));
    const weighed = f64x2.mul(change, v128.load(frame.weight + i));
    sum = addScaled(sum, weighed, weighed);
  }
  const inputs = sumLanes(sum);
  if (!(inputs <= threshold)) return false;
  sum = f64x2.splat(0);
  for (let j: usize = 0; j < frame.m << 3; j += 16) {
    const change = f64x2.sub(v128.load(frame.rowState + j), v128.load(frame.rowsBefore + j));
    sum = addScaled(sum, f64x2.mul(v128.load(frame.rowWeight + j), change), change);
  }
  return inputs + load<f64>(frame.scalars, 48) * sumLanes(sum) <= threshold;
}

/** Returns the steps taken if it stopped early, and else 0. */
export function advance(address: usize, isFirst: bool): usize {
  const frame = changetype<Splitting>(address);
  const bytes = bytesOf(frame.n);
  const x = frame.x;
  const z = frame.z;
  const push = frame.push;
  const next = frame.next;
  const reflected = frame.reflected;
  if (isFirst && frame.m > 0) memory.fill(frame.rowState, 0, bytesOf(frame.m));
  for (let i: usize = 0; i < bytes; i += 16) {
    v128.store(next + i, isFirst ? f64x2.splat(0) : v128.load(z + i));
    v128.store(push + i, f64x2.mul(v128.load(frame.compliance + i), v128.load(frame.slope + i)));
  }
  let settled = false;
  let k: usize = 0;
  for (; ; k++) {
    for (let i: usize = 0; i < bytes; i += 16) {
      const state = v128.load(next + i);
      v128.store(z + i, state);
      v128.store(x + i, f64x2.sub(state, v128.load(push + i)));
    }
    project(frame, x);
    if (settled || k === frame.steps) break;
    for (let i: usize = 0; i < bytes; i += 16) {
      const point = v128.load(x + i);
      v128.store(reflected + i, f64x2.sub(f64x2.add(point, point), v128.load(z + i)));
    }
    if (frame.m > 0) solveWithRows(frame, bytes);
    else affine(next, frame.zero, frame.matrix, reflected, bytes >> 3, frame.n);
    settled = frame.earlyStop !== 0 && hasSettled(frame, bytes);
  }
  return settled ? k : 0;
}
