// The worst case of the library functions that a step calls. Their time depends on their arguments, and the traced
// steps cannot try every measurement, so each is traced alone over the whole range of its type.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { createRandom } from '@kmpc/core';
import { gcc, link, openProgram } from './build.js';
import sweepSource from './c/sweep.c';
import { countCycles, type Work } from './cycles.js';
import type { Target } from './targets.js';
import type { Block, Program, Tracer } from './trace.js';

const OF_ONE =
  'a?(sin|cos|tan)h?|exp2?|expm1|log(2|10|1p)?|sqrt|cbrt|erfc?|floor|ceil|l?round|l?rint|nearbyint|trunc|fabs';
const OF_TWO = 'pow|atan2|hypot|fmod|remainder|fmin|fmax|copysign';

/** The functions that take numbers alone: those of math.h, and the compiler's own for `double`. */
const SIGNATURES = [
  { name: new RegExp(`^((${OF_ONE})f|__aeabi_(f2d|u?i2d))$`), type: 'float', count: 1 },
  { name: new RegExp(`^(${OF_TWO})f$`), type: 'float', count: 2 },
  { name: new RegExp(`^(${OF_ONE}|__aeabi_d2(f|u?iz))$`), type: 'double', count: 1 },
  { name: new RegExp(`^(${OF_TWO}|__aeabi_d(add|r?sub|mul|div|cmp..))$`), type: 'double', count: 2 },
] as const;

type Signature = (typeof SIGNATURES)[number];

/** `nearestToPi` is the number that is nearest to a multiple of π/2, and so the hardest to reduce (Muller, Elementary Functions). */
const FORMATS = {
  float: { digits: 24, least: -149, most: 127, nearestToPi: 16367173 * 2 ** 72 },
  double: { digits: 53, least: -1074, most: 1023, nearestToPi: 6381956970095103 * 2 ** 797 },
};

/** Arguments spread over all exponents, and as many again within these, where functions change their method most often. */
const SPREAD_ARGUMENTS = 280;
const COMMON_EXPONENTS = { least: -8, most: 12 };

export interface LibraryCost extends Work {
  readonly stackBytes: number;
}

export const signatureOf = (name: string): Signature | undefined =>
  SIGNATURES.find((each) => each.name.test(name));

/** Special values, the ends of the range, hard reductions, and a seeded spread over the exponents. */
function argumentsFor({ type, count }: Signature): [number, number][] {
  const { digits, least, most, nearestToPi } = FORMATS[type];
  const random = createRandom(1);
  const spread = ({ least: from, most: to }: { least: number; most: number }): number[] =>
    Array.from(
      { length: SPREAD_ARGUMENTS },
      (_, k) =>
        (random() < 0.5 ? -1 : 1) *
        (1 + random()) *
        2 ** Math.round(from + ((to - from) * k) / (SPREAD_ARGUMENTS - 1)),
    );
  const ulp = 2 ** (1 - digits);
  const ends = [0, 2 ** least, 2 ** least / ulp, 0.5, 1, 1 + ulp, 3, (2 - ulp) * 2 ** most, Infinity];
  const special = [Number.NaN, ...ends.flatMap((end) => [end, -end])];
  const reductions = [
    nearestToPi,
    ...Array.from({ length: digits }, (_, k) => (Math.PI / 2) * (2 ** k + (k % 2))),
  ];
  const values = [
    ...spread({ least, most }),
    ...spread(COMMON_EXPONENTS),
    ...reductions.flatMap((x) => [x, -x]),
  ];
  if (count === 1) return [...special, ...values].map((x) => [x, 0]);
  return [
    ...special.flatMap((a) => special.map((b): [number, number] => [a, b])),
    ...values.map((a): [number, number] => [a, values[Math.floor(random() * values.length)]]),
    // Sums that cancel to every depth, and results that underflow to every depth.
    ...Array.from({ length: 2 * digits }, (_, k): [number, number][] => [
      [1 + 2 ** -k, k % 2 ? 1 : -1],
      [1.1, 1.3 * 2 ** -k],
      [(1.1 * 2 ** least) / ulp, 1.3 * 2 ** (k - digits)],
    ]).flat(),
  ];
}

function argumentsHeader(type: Signature['type'], pairs: readonly (readonly number[])[]): string {
  const bitsOf = (x: number): string =>
    `0x${(type === 'float' ? new Uint32Array(Float32Array.of(x).buffer) : new BigUint64Array(Float64Array.of(x).buffer))[0].toString(16)}`;
  return `typedef ${type} real;
typedef unsigned ${type === 'float' ? 'long' : 'long long'} bits;
static const bits arguments[][2] = {${pairs.map((pair) => `{${pair.map(bitsOf)}}`).join(',\n')}};
`;
}

/**
 * Traces a function that has a signature, in a folder that holds the board's files and startup object. Each of its
 * instructions counts as often as for the arguments that ran it most, which also covers a mix of their paths.
 */
export async function sweepFunction(
  name: string,
  {
    target,
    folder,
    trace,
    waitStates,
  }: { target: Target; folder: string; trace: Tracer; waitStates: number },
  pairs = argumentsFor(signatureOf(name) as Signature),
): Promise<LibraryCost & { slowestCall: number }> {
  await writeFile(
    join(folder, 'harness-arguments.h'),
    argumentsHeader((signatureOf(name) as Signature).type, pairs),
  );
  await writeFile(join(folder, 'harness-sweep.c'), sweepSource);
  await gcc(target, folder, '-c', `-DHARNESS_FUNCTION="${name}"`, 'harness-sweep.c');
  await link(target, folder, 'sweep.elf', 'harness-startup.o', 'harness-sweep.o');
  const program = await openProgram(target, folder, 'sweep.elf');
  const { calls, printed } = await trace(program);
  const counted = countCycles(calls, program.listing, target.timing, waitStates);
  return {
    instructions: counted.calls.reduce((most, call) => Math.max(most, call.instructions), 0),
    cycles: counted.cycles,
    slowestCall: counted.calls.reduce((most, call) => Math.max(most, call.cycles), 0),
    stackBytes: printed[0],
  };
}

/** For each library function that the code below the library calls, the most such calls in one traced step. */
export function countLibraryCalls(
  calls: readonly (readonly Block[])[],
  { listing, library }: Program,
): Map<string, number> {
  const callAt = new Map(
    [...listing.values()]
      .filter(({ address, callee }) => address < library && callee && callee.address >= library)
      .map((it) => [it.address + it.size, it]),
  );
  const most = new Map<number, number>();
  for (const blocks of calls) {
    const runs = new Map<number, number>();
    for (const block of blocks)
      if (callAt.has(block.end)) runs.set(block.end, (runs.get(block.end) ?? 0) + block.runs);
    for (const [end, count] of runs) most.set(end, Math.max(most.get(end) ?? 0, count));
  }
  const counts = new Map<string, number>();
  for (const [end, count] of most) {
    const name = callAt.get(end)?.callee?.name as string;
    counts.set(name, (counts.get(name) ?? 0) + count);
  }
  return counts;
}
