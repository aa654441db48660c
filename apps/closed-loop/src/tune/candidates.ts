// The designs that the search tries: first a coarse set, and then the neighbours of the best so far.
import type { Spec } from '@kmpc/core';
import type { Study } from '../study/schema.js';

/** The growth from one move block to the next. With 1, the last block takes nearly all of the horizon. */
const BLOCK_RATIOS = [2, 1, 3];

/** The shares of a horizon that are tried in its place, boldest first. */
const HORIZON_SHARES = [0.5, 0.7, 0.85, 1.25];

/** Up to this many moves, each block's length is varied on its own. With more, one block makes little difference. */
const FEW_MOVES = 5;

export interface Candidate {
  /** They add up to the horizon. */
  readonly blocks: readonly number[];
  readonly sqpIterations: number;
  readonly solver: Spec;
}

export const horizonOf = (blocks: readonly number[]): number =>
  blocks.reduce((sum, length) => sum + length, 0);

/** The same blocks over another horizon: those beyond it are dropped, and the last takes the rest. */
export function fitBlocks(blocks: readonly number[], horizon: number): number[] {
  const kept = blocks.slice(0, -1).filter((_, i) => horizonOf(blocks.slice(0, i + 1)) < horizon);
  return [...kept, horizon - horizonOf(kept)];
}

/** Ways to spread so many moves over a horizon. Early moves matter most, so all but the last way begin with short blocks. */
export function blockings(moves: number, horizon: number): number[][] {
  const ending = (end: (i: number) => number): number[] => {
    let last = 0;
    return Array.from({ length: moves }, (_, i) => {
      const length = Math.min(Math.max(Math.round(end(i)) - last, 1), horizon - last - (moves - 1 - i));
      last += length;
      return length;
    });
  };
  const growing =
    (ratio: number) =>
    (i: number): number =>
      horizonOf(Array.from({ length: i + 1 }, (_, k) => ratio ** k));
  const ends = [
    (i: number): number => horizon ** (i / Math.max(1, moves - 1)),
    ...BLOCK_RATIOS.map(growing),
    (i: number): number => (horizon * (i + 1)) / moves,
  ];
  return ends.map((end) => fitBlocks(ending(end), horizon));
}

/** 1, 2, 3, 4, 6, 9, …, under `most`. */
export function moveCounts(most: number): number[] {
  const counts = [];
  for (let moves = 1; moves < most; moves = Math.max(moves + 1, Math.floor(1.5 * moves))) counts.push(moves);
  return counts;
}

/** The designs that differ in one thing, those that should save most work first. */
export function neighbours(
  candidate: Candidate,
  solvers: readonly Spec[],
  mostIterations: number,
): Candidate[] {
  const { blocks, sqpIterations } = candidate;
  const [moves, horizon] = [blocks.length, horizonOf(blocks)];
  const horizons = [...HORIZON_SHARES.map((share) => Math.round(share * horizon)), horizon - 1].filter(
    Boolean,
  );
  const resized = (moves <= FEW_MOVES ? blocks.slice(0, -1) : []).flatMap((length, i) =>
    [Math.ceil(1.5 * length), Math.floor(length / 1.5)]
      .filter(Boolean)
      .map((other) => fitBlocks(blocks.with(i, other), horizon)),
  );
  const otherBlocks = [
    ...(moves > 1 ? blockings(moves - 1, horizon) : []),
    ...horizons.map((other) => fitBlocks(blocks, other)),
    ...blockings(moves, horizon),
    ...resized,
    ...(moves < horizon ? blockings(moves + 1, horizon) : []),
  ];
  return [
    ...[sqpIterations - 1, sqpIterations + 1]
      .filter((count) => count >= 1 && count <= mostIterations)
      .map((count) => ({ ...candidate, sqpIterations: count })),
    ...otherBlocks.map((other) => ({ ...candidate, blocks: other })),
    ...solvers.map((solver) => ({ ...candidate, solver })),
  ];
}

/** A setting that the study gave is always written, so that the result can be pasted over it. */
export function applyCandidate(study: Study, { blocks, sqpIterations, solver }: Candidate): Study {
  const { mpc } = study;
  return {
    ...study,
    solver,
    mpc: {
      ...mpc,
      horizon: horizonOf(blocks),
      ...((mpc.moveBlocks || blocks.some((length) => length > 1)) && { moveBlocks: [...blocks] }),
      ...((mpc.sqpIterations || sqpIterations > 1) && { sqpIterations }),
    },
  };
}
