// The workspace of a first-order kernel in WebAssembly memory: a header of counts and addresses, as
// `assembly/workspace.ts` declares it, then the constants, then the scratch.
import { type KernelModule, roundUp } from '@kmpc/linalg/internal';
import type { CheckedProblem } from '../problem/checked.js';
import { projectionScratch } from './projection.js';
import type { Schedule } from './schedule.js';
import type { Products, ShiftedProblem } from './shifted-problem.js';

export type FirstOrderKernels = KernelModule<{ runPass(workspace: number, isFirst: number): number }>;

/** A constant array, or the length of an array of scratch. */
type Field = Float64Array | number;

/** A method's inner loop and its state, in WebAssembly or in plain JavaScript. */
export interface Kernel<Name extends string> {
  readonly arrays: Record<Name, Float64Array>;
  /** As `Iteration.runPass`. The arrays are kept from one pass to the next. */
  runPass(isFirst: boolean): number;
}

/** In doubles: a cache line. */
const ALIGNMENT = 8;
const NONE = new Float64Array(0);

/**
 * Undefined without WebAssembly SIMD.
 * @param own - The fields that the kernel's class adds to `Workspace`, in their order there.
 */
export function createSimdKernel<Name extends string>(
  module: FirstOrderKernels,
  problem: CheckedProblem,
  { steps, earlyStop, weight, squaredWeight }: Schedule,
  shifted: ShiftedProblem,
  { rows, backend }: Products,
  own: Record<Name, Field>,
): Kernel<Name> | undefined {
  if (backend === 'plain') return undefined;
  const { n, applied, rateLimit, softRows } = problem;
  const m = shifted.excess.length;
  const counts = [n, m, applied, rateLimit ? 1 : 0, steps, earlyStop ? 1 : 0];
  const fields = Object.entries<Field>({
    ...{ rows: rows?.packed ?? NONE, rowWeight: softRows?.weights ?? NONE, limit: rateLimit ?? NONE },
    ...{
      weight,
      squaredWeight,
      centre: n,
      gradient: n,
      lower: n,
      upper: n,
      excess: m,
      rowLower: m,
      rowUpper: m,
    },
    pieces: projectionScratch(problem),
    ...own,
  });
  const lengthOf = (field: Field): number => (typeof field === 'number' ? field : field.length);
  const starts = fields.map(() => 0);
  // The header's entries are 32 bits each, so two fit in a double.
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
  const header = [...counts, ...starts.map((start) => base + 8 * start)];
  claim();
  for (const copy of [constants, heap]) new Uint32Array(copy.buffer, copy.byteOffset).set(header);
  const arrays = Object.fromEntries(
    fields.map(([name, field], k) => [name, heap.subarray(starts[k], starts[k] + lengthOf(field))]),
  );
  const { centre, gradient, lower, upper, excess, rowLower, rowUpper } = arrays;
  const kernel = workspace.kernels.runPass;
  return {
    arrays: arrays as Record<Name, Float64Array>,
    runPass(isFirst) {
      claim();
      gradient.set(shifted.gradient);
      lower.set(shifted.lower);
      upper.set(shifted.upper);
      if (rateLimit) centre.set(shifted.centre);
      if (rows) {
        excess.set(shifted.excess);
        rowLower.set(shifted.rowLower);
        rowUpper.set(shifted.rowUpper);
      }
      return kernel(base, isFirst ? 1 : 0);
    },
  };
}
