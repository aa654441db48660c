// Nesterov's projected fast-gradient method. src/descent.ts holds its readable twin.
import { bytesOf, clip, Frame, project } from '../../box-qp/assembly/workspace';
import { affine } from '../../linalg/assembly/affine';
import { rowsBackward, rowsForward } from '../../linalg/assembly/rows';
import { addScaled, sumLanes } from '../../linalg/assembly/tile';

@unmanaged
class Descent extends Frame {
  matrix: usize;
  stepSize: usize;
  /** The momentum and the stop threshold. */
  scalars: usize;
  x: usize;
  v: usize;
  next: usize;
  y: usize;
}

/** Leaves in `next` the slope at the centre, plus the change in the rows' part of it at v. */
function addRows(frame: Descent): void {
  const y = frame.y;
  const bytes = bytesOf(frame.m);
  memory.fill(y, 0, bytes);
  rowsForward(frame.rows, frame.v, y);
  for (let j: usize = 0; j < bytes; j += 16) {
    const row = v128.load(y + j);
    const shifted = f64x2.add(row, v128.load(frame.excess + j));
    const nearest = clip(shifted, v128.load(frame.rowLower + j), v128.load(frame.rowUpper + j));
    v128.store(y + j, f64x2.mul(v128.load(frame.rowWeight + j), f64x2.sub(row, nearest)));
  }
  memory.copy(frame.next, frame.slope, frame.n << 3);
  rowsBackward(frame.rows, y, frame.next);
}

/** The same steps on a plain box with no early stop. Without a call in the loop, the engine keeps all in registers. */
function descendOnBox(frame: Descent, isFirst: bool): void {
  const n = frame.n;
  const bytes = bytesOf(n);
  const matrix = frame.matrix;
  const offset = frame.slope;
  const lower = frame.lower;
  const upper = frame.upper;
  const x = frame.x;
  const v = frame.v;
  const next = frame.next;
  for (let i: usize = 0; i < bytes; i += 16) {
    v128.store(offset + i, f64x2.mul(v128.load(offset + i), f64x2.neg(v128.load(frame.stepSize + i))));
  }
  let momentum = isFirst ? f64x2.splat(0) : v128.load64_splat(frame.scalars);
  for (let left = frame.steps, from = isFirst ? offset : next; left > 0; left--, from = next) {
    if (from === next) inline.always(affine(next, offset, matrix, v, bytes >> 3, n));
    for (let i: usize = 0; i < bytes; i += 16) {
      const point = clip(v128.load(from + i), v128.load(lower + i), v128.load(upper + i));
      v128.store(v + i, addScaled(point, momentum, f64x2.sub(point, v128.load(x + i))));
      v128.store(x + i, point);
    }
    momentum = v128.load64_splat(frame.scalars);
  }
}

/** Returns the steps taken if it stopped early, and else 0. */
export function advance(address: usize, isFirst: bool): usize {
  const frame = changetype<Descent>(address);
  const bytes = bytesOf(frame.n);
  const x = frame.x;
  const v = frame.v;
  const next = frame.next;
  const stepSize = frame.stepSize;
  const earlyStop = frame.earlyStop;
  for (let i: usize = 0; i < bytes; i += 16) {
    v128.store(x + i, f64x2.splat(0));
    if (isFirst) v128.store(v + i, f64x2.splat(0));
  }
  if (frame.m === 0 && !frame.isChained && !earlyStop) {
    descendOnBox(frame, isFirst);
    return 0;
  }
  for (let k: usize = 1; k <= frame.steps; k++) {
    const atCentre = isFirst && k === 1;
    const hasRows = frame.m > 0 && !atCentre;
    if (hasRows) addRows(frame);
    const slope = hasRows ? next : frame.slope;
    for (let i: usize = 0; i < bytes; i += 16) {
      v128.store(next + i, f64x2.mul(v128.load(slope + i), f64x2.neg(v128.load(stepSize + i))));
    }
    if (!atCentre) affine(next, next, frame.matrix, v, bytes >> 3, frame.n);
    project(frame, next);
    const momentum = atCentre ? f64x2.splat(0) : v128.load64_splat(frame.scalars);
    let moved = f64x2.splat(0);
    for (let i: usize = 0; i < bytes; i += 16) {
      const point = v128.load(next + i);
      if (earlyStop) {
        const move = f64x2.mul(f64x2.sub(v128.load(v + i), point), v128.load(frame.weight + i));
        moved = addScaled(moved, move, move);
      }
      v128.store(v + i, addScaled(point, momentum, f64x2.sub(point, v128.load(x + i))));
      v128.store(x + i, point);
    }
    if (earlyStop && sumLanes(moved) <= load<f64>(frame.scalars, 8)) {
      memory.copy(v, x, bytes);
      return k;
    }
  }
  return 0;
}
