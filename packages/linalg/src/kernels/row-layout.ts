// How the soft rows G are stored and walked, in WebAssembly, JavaScript and C alike.
//
// Causality makes each column begin with zeros, which are neither stored nor multiplied. In a block
// Toeplitz matrix a column is an earlier one moved down by a sample, and shares its entries.
import type { SoftRows } from '@kmpc/core';

/** Gᵀ·y takes this many columns at once, and keeps this many partial sums of each. */
export const LANES = 4;
/** A group's entries, and the rows that it meets, fit in the fastest cache. */
const GROUP_ROWS = 256;

export interface RowLayout {
  /** G[r][j] is entries[at[j] + r], wherever a product reads it. */
  readonly entries: Float64Array;
  readonly at: Int32Array;
  /** For G·x, three numbers a strip: its first row, its height (a power of two up to 16), and its columns. */
  readonly strips: Int32Array;
  /** For Gᵀ·y, four numbers a group: its first column, its width (LANES or 1), and where its rows begin and end. */
  readonly groups: Int32Array;
  readonly forwardFlops: number;
  readonly backwardFlops: number;
}

/** What the loop over a strip costs for each column, in operations, besides its products. */
const LOOP_OVERHEAD = 6;

type Triple = [number, number, number];

/** Lower strips waste less on the zeros, and higher ones less on their loops. */
function stripsOf(first: Int32Array, rows: number): Triple[] {
  const split = (tallest: number): Triple[] => {
    const strips: Triple[] = [];
    for (let row = 0, height = tallest; row < rows; row += height) {
      while (row + height > rows) height /= 2;
      const end = row + height;
      strips.push([row, height, first.findLastIndex((each) => each < end) + 1]);
    }
    return strips.filter(([, , columns]) => columns > 0);
  };
  const cost = (strips: Triple[]): number =>
    strips.reduce((sum, [, height, columns]) => sum + (2 * height + LOOP_OVERHEAD) * (columns + 1), 0);
  return [16, 8, 4].map(split).sort((a, b) => cost(a) - cost(b))[0];
}

function groupsOf(first: Int32Array, rows: number): number[][] {
  const groups: number[][] = [];
  for (let column = 0, width = LANES; column < first.length; column += width) {
    if (column + width > first.length) width = 1;
    const length = rows - Math.min(...first.subarray(column, column + width));
    const top = rows - LANES * Math.ceil(length / LANES);
    for (let row = top; row < rows; row += GROUP_ROWS)
      groups.push([column, width, Math.max(0, row), Math.min(rows, row + GROUP_ROWS)]);
  }
  return groups;
}

/** For each column, the first column that it repeats, and how many rows further down. */
function findRepeats({ matrix, blockRows }: SoftRows): { owner: Int32Array; shift: Int32Array } {
  const { rows, columns, data } = matrix;
  const repeats = (j: number, k: number): boolean => {
    for (let r = rows - 1; r >= 0; r--) {
      if (data[r * columns + j] !== (r < blockRows ? 0 : data[(r - blockRows) * columns + k])) return false;
    }
    return true;
  };
  const owner = Int32Array.from({ length: columns }, (_, j) => j);
  const shift = new Int32Array(columns);
  for (let j = 1; j < columns; j++) {
    let k = j - 1;
    while (k >= 0 && !repeats(j, k)) k--;
    if (k < 0) continue;
    owner[j] = owner[k];
    shift[j] = shift[k] + blockRows;
  }
  return { owner, shift };
}

export function layOutRows(softRows: SoftRows): RowLayout {
  const { rows, columns, data } = softRows.matrix;
  const first = new Int32Array(columns).fill(rows);
  for (let r = rows - 1; r >= 0; r--) {
    for (let j = 0; j < columns; j++) if (data[r * columns + j] !== 0) first[j] = r;
  }
  const [strips, groups] = [stripsOf(first, rows), groupsOf(first, rows)];
  const { owner, shift } = findRepeats(softRows);

  // An owner is stored from the highest row that is read of it, or of a column that repeats it.
  const top = new Int32Array(columns).fill(rows);
  const read = (row: number, from: number, to: number): void => {
    for (let j = from; j < to; j++) top[owner[j]] = Math.min(top[owner[j]], row - shift[j]);
  };
  for (const [row, , count] of strips) read(row, 0, count);
  for (const [column, width, row] of groups) read(row, column, column + width);
  const entries = new Float64Array(top.reduce((sum, row) => sum + rows - row, 0));
  const at = new Int32Array(columns);
  for (let j = 0, stored = 0; j < columns; stored += rows - top[j++]) {
    at[j] = owner[j] === j ? stored - top[j] : at[owner[j]] - shift[j];
    for (let r = Math.max(0, top[j]); r < rows; r++) entries[at[j] + r] = data[r * columns + j];
  }

  // Those that read the same entries go together, while those are in the cache.
  strips.sort((a, b) => (a[0] % softRows.blockRows) - (b[0] % softRows.blockRows));
  groups.sort((a, b) => at[a[0]] + a[2] - (at[b[0]] + b[2]));
  return {
    entries,
    at,
    strips: Int32Array.from(strips.flat()),
    groups: Int32Array.from(groups.flat()),
    forwardFlops: strips.reduce((sum, [, height, count]) => sum + 2 * height * count, 0),
    backwardFlops: groups.reduce((sum, [, width, row, end]) => sum + width * (2 * (end - row) + LANES), 0),
  };
}

/** The layout as `assembly/rows.ts` reads it: four offsets, the three tables, and the entries. */
export function packRows({ entries, at, strips, groups }: RowLayout): Float64Array {
  const stripsAt = 16 + at.byteLength;
  const groupsAt = stripsAt + strips.byteLength;
  const end = groupsAt + groups.byteLength;
  const entriesAt = 64 * Math.ceil(end / 64);
  const packed = new Float64Array(entriesAt / 8 + entries.length + (entries.length % 2));
  const words = new Int32Array(packed.buffer);
  words.set([stripsAt, groupsAt, end, entriesAt]);
  words.set(
    at.map((each) => 8 * each),
    4,
  );
  words.set(strips, stripsAt / 4);
  words.set(groups, groupsAt / 4);
  packed.set(entries, entriesAt / 8);
  return packed;
}
