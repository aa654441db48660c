// From the blocks that ran to instructions and cycles.
import { KmpcError } from '@kmpc/core';
import type { Instruction } from './listing.js';
import type { Timing } from './targets.js';
import { createCostModel } from './thumb.js';
import type { Block } from './trace.js';

export interface Work {
  readonly instructions: number;
  readonly cycles: number;
}

export interface CycleCount {
  readonly calls: readonly Work[];
  /** Each instruction at its cost in the call where that was highest. No mix of the calls' paths takes more. */
  readonly cycles: number;
  /** The same, by source function, most cycles first. */
  readonly functions: readonly (Work & { readonly name: string })[];
}

type Profile = Map<Instruction, Work>;

const NONE: Work = { instructions: 0, cycles: 0 };

function combine(a: Work, b: Work, by = (x: number, y: number): number => x + y): Work {
  return { instructions: by(a.instructions, b.instructions), cycles: by(a.cycles, b.cycles) };
}

function total(works: Iterable<Work>): Work {
  const { instructions, cycles } = [...works].reduce((sum, work) => combine(sum, work), NONE);
  return { instructions, cycles: Math.ceil(cycles) };
}

/** The alignment at which a cache misses most, with each block as in the call where it missed most. */
function worstAlignment(calls: readonly (readonly Block[])[], cache: 'code' | 'data'): number {
  const most = new Map<number, readonly number[]>();
  for (const { start, misses } of calls.flat())
    if (misses)
      most.set(
        start,
        misses[cache].map((count, i) => Math.max(count, most.get(start)?.[i] ?? 0)),
      );
  const totals = [...most.values()].reduce((sum, each) => each.map((count, i) => count + (sum[i] ?? 0)), []);
  return totals.indexOf(Math.max(...totals));
}

/** Where the trace followed the flash's caches, each miss costs the wait states. Otherwise every access to the flash does. */
export function countCycles(
  calls: readonly (readonly Block[])[],
  listing: ReadonlyMap<number, Instruction>,
  timing: Timing,
  waitStates: number,
): CycleCount {
  const isCached = calls.some((blocks) => blocks.some(({ misses }) => misses));
  const costOf = createCostModel(timing, isCached ? 0 : waitStates);
  const [ofCode, ofData] = [worstAlignment(calls, 'code'), worstAlignment(calls, 'data')];
  const endingAt = new Map([...listing.values()].map((it) => [it.address + it.size, it]));
  const costs = new Map<Instruction, ReturnType<typeof costOf>>();

  function profile(blocks: readonly Block[]): Profile {
    const works: Profile = new Map();
    for (const { start, end, runs, jumps, misses } of blocks) {
      const waits = misses ? waitStates * (misses.code[ofCode] + misses.data[ofData]) : 0;
      for (let address = start; address < end; ) {
        const it = listing.get(address);
        if (!it)
          throw new KmpcError(
            'run-failed',
            `the step ran code at 0x${address.toString(16)}, which is not listed`,
          );
        const cost = costs.get(it) ?? costOf(it, endingAt.get(address));
        costs.set(it, cost);
        address += it.size;
        const branches = cost.alwaysBranches ? runs : address === end ? jumps : 0;
        const work = {
          instructions: runs,
          cycles: runs * cost.cycles + branches * cost.refill + (address === end ? waits : 0),
        };
        works.set(it, combine(works.get(it) ?? NONE, work));
      }
    }
    return works;
  }

  const profiles = calls.map(profile);
  const worst: Profile = new Map();
  for (const [it, work] of profiles.flatMap((each) => [...each]))
    worst.set(it, combine(worst.get(it) ?? NONE, work, Math.max));
  const byOrigin = new Map<string, Work>();
  for (const [{ origin }, work] of worst) byOrigin.set(origin, combine(byOrigin.get(origin) ?? NONE, work));
  return {
    calls: profiles.map((each) => total(each.values())),
    cycles: total(worst.values()).cycles,
    functions: [...byOrigin]
      .map(([name, work]) => ({ name, ...total([work]) }))
      .sort((a, b) => b.cycles - a.cycles),
  };
}
