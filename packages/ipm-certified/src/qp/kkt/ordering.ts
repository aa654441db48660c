// The minimum-degree ordering, and the pattern of the factor that it gives.
import { integers } from '../arrays.js';
import type { KktMatrix } from './matrix.js';

/**
 * The order of elimination has three parts: `sparse` columns, which keep only their nonzeros; `tail` columns, which
 * couple only to the last part, and to much of it; and the dense block. The SIMD kernels take the last two.
 */
export interface Ordering {
  /** Where each row of the matrix comes in the order. */
  readonly position: Int32Array;
  readonly sparse: number;
  readonly tail: number;
  /** The positions below the diagonal of sparse column k are below[start[k]] up to below[start[k + 1]], ascending. */
  readonly start: Int32Array;
  readonly below: Int32Array;
}

/** A smaller block does not repay the calls of the kernels. */
const SMALLEST_DENSE_BLOCK = 6;
/** What is left counts as dense once each row has this share of nonzeros: it would soon fill in. */
const DENSE_SHARE = 0.6;
/** The kernels are about nine times as fast, and the work goes with the square of a column's length. */
const TAIL_SHARE = 0.33;

function countBits(word: number): number {
  let count = 0;
  for (; word !== 0; word &= word - 1) count++;
  return count;
}

export function orderByMinimumDegree({ size, start, index }: KktMatrix, hasKernels: boolean): Ordering {
  // The elimination graph, with a bit for each edge. A node's edges stay as they were when it was eliminated.
  const words = (size + 31) >> 5;
  const edges = integers(size * words);
  const degree = integers(size);
  for (let i = 0; i < size; i++) {
    for (let p = start[i]; p < start[i + 1]; p++) {
      if (index[p] === i) continue;
      edges[i * words + (index[p] >> 5)] |= 1 << index[p];
      degree[i] += 1;
    }
  }
  const found = integers(size);
  /** Lists a node's neighbours in `found`. */
  function findNeighbours(node: number): void {
    for (let w = 0, count = 0; w < words; w++) {
      for (let bits = edges[node * words + w]; bits !== 0; bits &= bits - 1)
        found[count++] = 32 * w + 31 - Math.clz32(bits & -bits);
    }
  }

  /** Joins the node's neighbours to each other, and takes it out of the graph. */
  function eliminate(node: number): void {
    findNeighbours(node);
    for (let k = 0; k < degree[node]; k++) {
      const other = found[k];
      const row = other * words;
      for (let w = 0; w < words; w++) {
        const fill = edges[node * words + w] & ~edges[row + w];
        if (fill === 0) continue;
        edges[row + w] |= fill;
        degree[other] += countBits(fill);
      }
      edges[row + (other >> 5)] &= ~(1 << other);
      edges[row + (node >> 5)] &= ~(1 << node);
      degree[other] -= 2;
    }
  }

  const order = integers(size);
  for (let i = 0; i < size; i++) order[i] = i;
  let eliminated = 0;
  for (; eliminated < size; eliminated++) {
    let best = eliminated;
    let least = size;
    for (let k = eliminated; k < size; k++) {
      if (degree[order[k]] >= least) continue;
      best = k;
      least = degree[order[k]];
    }
    const left = size - eliminated;
    if (hasKernels && left >= SMALLEST_DENSE_BLOCK && least >= DENSE_SHARE * left) break;
    // The others keep their order, so that a tie goes to a variable, whose pivot is the safer.
    const node = order[best];
    if (best > eliminated) order.copyWithin(eliminated + 1, eliminated, best);
    order[eliminated] = node;
    eliminate(node);
  }
  const position = integers(size);
  for (let k = eliminated; k < size; k++) position[order[k]] = k;

  /** A column whose neighbours are all in the dense block can wait until just before it, with no more fill. */
  function suitsTail(node: number): boolean {
    if (degree[node] <= TAIL_SHARE * (size - eliminated)) return false;
    findNeighbours(node);
    for (let k = 0; k < degree[node]; k++) if (position[found[k]] < eliminated) return false;
    return true;
  }
  const tail: number[] = [];
  let sparse = 0;
  for (let k = 0; k < eliminated; k++) {
    if (eliminated < size && suitsTail(order[k])) tail.push(order[k]);
    else order[sparse++] = order[k];
  }
  // The kernels take an even number.
  if (tail.length % 2) order[sparse++] = tail.pop() as number;
  order.set(tail, sparse);
  for (let k = 0; k < eliminated; k++) position[order[k]] = k;

  const columnStart = integers(sparse + 1);
  for (let k = 0; k < sparse; k++) columnStart[k + 1] = columnStart[k] + degree[order[k]];
  const below = integers(columnStart[sparse]);
  for (let k = 0; k < sparse; k++) {
    findNeighbours(order[k]);
    // An insertion sort: the columns are short, or else nearly in order.
    for (let p = columnStart[k], each = 0; p < columnStart[k + 1]; p++, each++) {
      const row = position[found[each]];
      let at = p;
      for (; at > columnStart[k] && below[at - 1] > row; at--) below[at] = below[at - 1];
      below[at] = row;
    }
  }
  return { position, sparse, tail: tail.length, start: columnStart, below };
}
