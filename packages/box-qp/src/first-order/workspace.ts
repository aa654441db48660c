// The memory of a first-order kernel: a head of counts and addresses, as `assembly/frame.ts` declares it,
// then the constants, then the scratch.
import { type KernelModule, roundUp } from '@kmpc/linalg/internal';
import type { CheckedProblem } from '../problem/checked.js';
import { projectionScratch } from './projection.js';
import type { Schedule } from './schedule.js';
import type { Origin, Products } from './shifted-problem.js';

export type FrameKernels = KernelModule<{ advance(frame: number, isFirst: number): number }>;

/** A constant array, or the length of an array of scratch. */
type Field = Float64Array | number;

export interface Frame<Name extends string> {
  readonly arrays: Record<Name, Float64Array>;
  /** Copies the origin in, and runs the kernel. The scratch is kept from one round to the next. */
  advance(isFirst: boolean): number;
}

/** In doubles: a cache line. */
const ALIGNMENT = 8;
const NONE = new Float64Array(0);

/**
 * Undefined without WebAssembly SIMD.
 * @param own - The fields that the kernel's class adds to `Frame`, in their order there.
 */
export function createFrame<Name extends string>(
  module: FrameKernels,
  problem: CheckedProblem,
  { steps, earlyStop, weight, stiffness }: Schedule,
  origin: Origin,
  { rows, backend }: Products,
  own: Record<Name, Field>,
): Frame<Name> | undefined {
  if (backend === 'plain') return undefined;
  const { n, applied, rateLimit, softRows } = problem;
  const m = origin.excess.length;
  const counts = [n, m, applied, rateLimit ? 1 : 0, steps, earlyStop ? 1 : 0];
  const fields = Object.entries<Field>({
    ...{ rows: rows?.packed ?? NONE, rowWeight: softRows?.weights ?? NONE, limit: rateLimit ?? NONE },
    ...{ weight, stiffness, centre: n, slope: n, lower: n, upper: n, excess: m, rowLower: m, rowUpper: m },
    pieces: projectionScratch(problem),
    ...own,
  });
  const lengthOf = (field: Field): number => (typeof field === 'number' ? field : field.length);
  const starts = fields.map(() => 0);
  let end = roundUp((counts.length + fields.length) / 2, ALIGNMENT);
  const place = (kind: 'object' | 'number'): number => {
    for (const [k, [, field]] of fields.entries()) {
      if (typeof field !== kind) continue;
      starts[k] = end;
      end += roundUp(lengthOf(field), ALIGNMENT);
    }
    return end;
  };
  const constants = new Float64Array(place('object'));
  for (const [k, [, field]] of fields.entries())
    if (typeof field !== 'number') constants.set(field, starts[k]);
  const workspace = module.borrow(constants, place('number') - constants.length);
  if (!workspace) return undefined;

  const { heap, base, claim } = workspace;
  const head = [...counts, ...starts.map((start) => base + 8 * start)];
  claim();
  for (const copy of [constants, heap]) new Uint32Array(copy.buffer, copy.byteOffset).set(head);
  const arrays = Object.fromEntries(
    fields.map(([name, field], k) => [name, heap.subarray(starts[k], starts[k] + lengthOf(field))]),
  );
  const { centre, slope, lower, upper, excess, rowLower, rowUpper } = arrays;
  const kernel = workspace.kernels.advance;
  return {
    arrays: arrays as Record<Name, Float64Array>,
    advance(isFirst) {
      claim();
      slope.set(origin.slope);
      lower.set(origin.lower);
      upper.set(origin.upper);
      if (rateLimit) centre.set(origin.centre);
      if (rows) {
        excess.set(origin.excess);
        rowLower.set(origin.rowLower);
        rowUpper.set(origin.rowUpper);
      }
      return kernel(base, isFirst ? 1 : 0);
    },
  };
}
