// Nesterov's projected fast-gradient method. src/fast-gradient.ts has the same steps in plain TypeScript.
import { bytesOf, clip, project, Workspace } from '../../box-qp/assembly/workspace';
import { affine } from '../../linalg/assembly/affine';
import { rowsBackward, rowsForward } from '../../linalg/assembly/rows';
import { addScaled, sumLanes } from '../../linalg/assembly/tile';

@unmanaged
class FastGradient extends Workspace {
  matrix: usize;
  stepSize: usize;
  /** The momentum and the stop threshold. */
  scalars: usize;
  x: usize;
  v: usize;
  next: usize;
  y: usize;
}

/** Leaves in `next` the gradient at the centre, plus the change in the rows' part of it at v. */
function addRowGradient(work: FastGradient): void {
  const y = work.y;
  const bytes = bytesOf(work.m);
  memory.fill(y, 0, bytes);
  rowsForward(work.rows, work.v, y);
  for (let j: usize = 0; j < bytes; j += 16) {
    const row = v128.load(y + j);
    const shifted = f64x2.add(row, v128.load(work.excess + j));
    const nearest = clip(shifted, v128.load(work.rowLower + j), v128.load(work.rowUpper + j));
    v128.store(y + j, f64x2.mul(v128.load(work.rowWeight + j), f64x2.sub(row, nearest)));
  }
  memory.copy(work.next, work.gradient, work.n << 3);
  rowsBackward(work.rows, y, work.next);
}

/** The same steps on a plain box with no early stop. Without a call in the loop, the engine keeps all in registers. */
function runPassOnBox(work: FastGradient, isFirst: bool): void {
  const n = work.n;
  const bytes = bytesOf(n);
  const matrix = work.matrix;
  const offset = work.gradient;
  const lower = work.lower;
  const upper = work.upper;
  const x = work.x;
  const v = work.v;
  const next = work.next;
  for (let i: usize = 0; i < bytes; i += 16) {
    v128.store(offset + i, f64x2.mul(v128.load(offset + i), f64x2.neg(v128.load(work.stepSize + i))));
  }
  let momentum = isFirst ? f64x2.splat(0) : v128.load64_splat(work.scalars);
  for (let left = work.steps, from = isFirst ? offset : next; left > 0; left--, from = next) {
    if (from === next) inline.always(affine(next, offset, matrix, v, bytes >> 3, n));
    for (let i: usize = 0; i < bytes; i += 16) {
      const point = clip(v128.load(from + i), v128.load(lower + i), v128.load(upper + i));
      v128.store(v + i, addScaled(point, momentum, f64x2.sub(point, v128.load(x + i))));
      v128.store(x + i, point);
    }
    momentum = v128.load64_splat(work.scalars);
  }
}

/** Returns the steps taken if it stopped early, and else 0. */
export function runPass(address: usize, isFirst: bool): usize {
  const work = changetype<FastGradient>(address);
  const bytes = bytesOf(work.n);
  const x = work.x;
  const v = work.v;
  const next = work.next;
  const stepSize = work.stepSize;
  const earlyStop = work.earlyStop;
  for (let i: usize = 0; i < bytes; i += 16) {
    v128.store(x + i, f64x2.splat(0));
    if (isFirst) v128.store(v + i, f64x2.splat(0));
  }
  if (work.m === 0 && !work.isRateConstrained && !earlyStop) {
    runPassOnBox(work, isFirst);
    return 0;
  }
  for (let k: usize = 1; k <= work.steps; k++) {
    const atCentre = isFirst && k === 1;
    const hasRows = work.m > 0 && !atCentre;
    if (hasRows) addRowGradient(work);
    const gradient = hasRows ? next : work.gradient;
    for (let i: usize = 0; i < bytes; i += 16) {
      v128.store(next + i, f64x2.mul(v128.load(gradient + i), f64x2.neg(v128.load(stepSize + i))));
    }
    if (!atCentre) affine(next, next, work.matrix, v, bytes >> 3, work.n);
    project(work, next);
    const momentum = atCentre ? f64x2.splat(0) : v128.load64_splat(work.scalars);
    let moved = f64x2.splat(0);
    for (let i: usize = 0; i < bytes; i += 16) {
      const point = v128.load(next + i);
      if (earlyStop) {
        const move = f64x2.mul(f64x2.sub(v128.load(v + i), point), v128.load(work.weight + i));
        moved = addScaled(moved, move, move);
      }
      v128.store(v + i, addScaled(point, momentum, f64x2.sub(point, v128.load(x + i))));
      v128.store(x + i, point);
    }
    if (earlyStop && sumLanes(moved) <= load<f64>(work.scalars, 8)) {
      memory.copy(v, x, bytes);
      return k;
    }
  }
  return 0;
}
