// Outputs that wrap, in radians.

export const TURN = 2 * Math.PI;

/** The angle, moved by whole turns to lie nearest to `near`. */
export function nearestAngle(angle: number, near: number): number {
  return angle + TURN * Math.round((near - angle) / TURN);
}

/** The outputs, with each of the `angles` among them moved to lie nearest to that of `near`. */
export function alignAngles(
  output: Float64Array,
  near: Float64Array,
  angles?: readonly number[],
): Float64Array {
  return angles ? output.map((y, i) => (angles.includes(i) ? nearestAngle(y, near[i]) : y)) : output;
}

/** A series of angles without its jumps, which begins nearest to `start`. */
export function unwrap(series: Float64Array, start: number): Float64Array {
  let last = start;
  return series.map((angle) => {
    last = nearestAngle(angle, last);
    return last;
  });
}
