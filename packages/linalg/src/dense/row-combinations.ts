import type { Backend } from '@kmpc/core';
import { type NormalKernels, normalKernels } from '../kernels/normal.js';
import { roundUp, type Workspace } from '../kernels/workspace.js';

/** Rows in one array, to each of which multiples of others can be added. Both backends give the same bits. */
export interface RowCombinations {
  readonly values: Float64Array;
  /** For each term of the next sum: where its row begins in `values`, and its factor. */
  readonly sources: Int32Array;
  readonly gains: Float64Array;
  /** Adds the first `count` terms to the `size` values from `at` on. */
  add(at: number, size: number, count: number): void;
  /** The same for one term, which overwrites the first. */
  addOne(at: number, size: number, source: number, gain: number): void;
}

/** One memory serves every caller, since an engine has room for few. */
let shared: Workspace<NormalKernels> | undefined;

function addPlain(
  { values, sources, gains }: RowCombinations,
  at: number,
  size: number,
  count: number,
): void {
  for (let j = 0; j < count; j += 2) {
    const [a, b, g, h] = [sources[j], sources[j + 1], gains[j], gains[j + 1]];
    for (let p = 0; p < size; p++) values[at + p] += g * values[a + p] + h * values[b + p];
  }
}

/** Room for `length` values, and for sums of up to `terms` rows. It holds stale numbers, and is lost at the next call. */
export function borrowRowCombinations(
  length: number,
  terms: number,
  backend: Backend = 'simd',
): RowCombinations {
  const room = roundUp(Math.max(terms, 1), 2);
  const total = length + 2 * room;
  // Doubling keeps the memories that are left behind few.
  if (backend === 'simd' && (shared?.heap.length ?? 0) < total) shared = normalKernels().own(2 * total);
  const kernels = backend === 'simd' ? shared?.kernels : undefined;
  const heap = kernels && shared ? shared.heap : new Float64Array(total);
  const [gainsAt, sourcesAt] = [8 * length, 8 * (length + room)];
  const gains = new Float64Array(heap.buffer, gainsAt, room);
  const sources = new Int32Array(heap.buffer, sourcesAt, room);
  const sums: RowCombinations = {
    values: heap.subarray(0, length),
    sources,
    gains,
    add(at, size, count) {
      // A lone last term is paired with itself, at no gain.
      if (count & 1) {
        sources[count] = sources[count - 1];
        gains[count] = 0;
      }
      const even = count + (count & 1);
      if (kernels) kernels.addRows(8 * at, 8 * size, sourcesAt, gainsAt, even);
      else addPlain(sums, at, size, even);
    },
    addOne(at, size, source, gain) {
      sources[0] = source;
      gains[0] = gain;
      sums.add(at, size, 1);
    },
  };
  return sums;
}
