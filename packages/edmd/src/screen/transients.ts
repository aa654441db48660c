// A plant's answer to a knock or a step can swing as far and as fast as a spike. Unlike a spike, it follows a
// move of an input, and the output is as restless around it.
import type { Span } from '../data/excerpt.js';

/** How long the plant is given to answer an input, in samples. */
export const PATIENCE = 100;

/** The changes on each side of a jump that show how restless the output is. */
const NEIGHBOURS = 10;

/** A spike stands out from the median of those by this factor. A swing of a ring-down does not. */
const STANDS_OUT = 8;

/** Rows that are remembered: both sides of a jump, and the jump. */
const DEPTH = 4 * NEIGHBOURS;

export interface Jump extends Span {
  readonly signal: number;
  readonly size: number;
}

export interface Transients {
  /** The first row at which a jump can be judged. */
  dueAt(jump: Jump): number;
  /** Takes the size of an output's change into a row. A transient goes on while the output jumps. */
  record(row: number, output: number, change: number, isJump: boolean): void;
  /** An input moved by more than it usually does. A `pulse` is far outside its range. */
  excite(row: number, isPulse: boolean): void;
  /** Whether a jump of an output is part of the plant's answer, in an episode that has so far had these rows. */
  explains(jump: Jump, episode: Span): boolean;
}

export function createTransients(outputDim: number): Transients {
  const changes = new Float64Array(DEPTH * outputDim);
  /** The latest rows at which a transient began or went on, and those of pulses. */
  let [excited, pulses]: number[][] = [[], []];
  const recent = (rows: number[], row: number): number[] => [
    ...rows.filter((other) => other > row - DEPTH - PATIENCE),
    row,
  ];

  function median(output: number, first: number, end: number): number {
    const values = Float64Array.from(
      { length: Math.max(0, end - first) },
      (_, k) => changes[((first + k) % DEPTH) * outputDim + output],
    );
    return values.sort()[values.length >> 1] ?? 0;
  }

  return {
    dueAt: ({ from, length }) => from + length + NEIGHBOURS + 1,
    record(row, output, change, isJump) {
      if (isJump && excited.some((other) => row - other <= PATIENCE)) excited = recent(excited, row);
      changes[(row % DEPTH) * outputDim + output] = change;
    },
    excite(row, isPulse) {
      excited = recent(excited, row);
      if (isPulse) pulses = recent(pulses, row);
    },
    explains({ from, length, signal, size }, episode) {
      const follows = (row: number, within: number): boolean =>
        row >= episode.from && row <= from && from - row <= within;
      // A pulse in the same row may be a fault of the logger, which spoils every column.
      if (pulses.some((row) => row < from && follows(row, NEIGHBOURS))) return true;
      if (!excited.some((row) => follows(row, PATIENCE))) return false;
      const after = from + length + 1;
      const restless = Math.max(
        median(signal, Math.max(episode.from + 1, from - NEIGHBOURS), from),
        median(signal, after, Math.min(episode.from + episode.length, after + NEIGHBOURS)),
      );
      return size <= STANDS_OUT * restless;
    },
  };
}
