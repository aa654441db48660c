import type { Matrix } from '@kmpc/core';
import type { ResolvedSettings } from './resolve.js';

/**
 * One soft limit at one step. The best slack is the output clipped to [min, max], and the inputs can
 * add only [reachDown, reachUp] to the free output. So each sample the slack's box is that interval,
 * clipped. That closes an open side, and keeps the box's width bounded for every state.
 */
export interface Slack {
  /** Of the stacked outputs. */
  readonly row: number;
  readonly min: number;
  readonly max: number;
  readonly weight: number;
  readonly reachDown: number;
  readonly reachUp: number;
}

export function createSlacks(
  forced: Matrix,
  { horizon, softLimits, inputBounds }: ResolvedSettings,
): Slack[] {
  const inputDim = inputBounds.min.length;
  const outputDim = forced.rows / horizon;
  return softLimits.flatMap(({ output, ...limit }) =>
    Array.from({ length: horizon }, (_, k) => {
      const row = k * outputDim + output;
      let [reachDown, reachUp] = [0, 0];
      for (let j = 0; j < forced.columns; j++) {
        const ends = [inputBounds.min, inputBounds.max].map(
          (bound) => forced.data[row * forced.columns + j] * bound[j % inputDim],
        );
        reachDown += Math.min(...ends);
        reachUp += Math.max(...ends);
      }
      return { row, ...limit, reachDown, reachUp };
    }),
  );
}

/** A box as wide as any that this slack can get, with a margin for rounding. A solver is certified on it. */
export function widestBox({ min, max, reachDown, reachUp }: Slack): [number, number] {
  const width = 1.001 * Math.min(reachUp - reachDown, max - min);
  return max < Infinity ? [max - width, max] : [min, min + width];
}
