// The cost of one Thumb instruction, from its disassembly and a target's timing.
import { KmpcError } from '@kmpc/core';
import type { Instruction } from './listing.js';
import type { Timing } from './targets.js';

export interface Cost {
  /** Each time that it runs, or that its condition skips it. */
  readonly cycles: number;
  /** Each time that it branches. */
  readonly refill: number;
  /** It branches even when it goes to the next instruction. */
  readonly alwaysBranches: boolean;
}

const CONDITION = /(eq|ne|cs|cc|hs|lo|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)$/;
const MEMORY = /^(v?(ld|st)[rm]|v?push|v?pop|tb[bh])/;
const LOAD = /^(v?ld[rm]|v?pop|tb[bh])/;
const BRANCH = /^(b|bl|bx|blx|tbb|tbh)$/;
const WRITES_NO_REGISTER = /^(cmp|cmn|tst|teq|it|nop|b|bl|bx|blx|cbn?z)$/;
const FLOAT_ARITHMETIC = /^v(add|sub|n?mul|div|sqrt|n?ml[as]|fn?m[as]|cvtr?)$/;
const CORE_REGISTER = /^(r\d+|sl|fp|ip|sp|lr|pc)$/;

/** The registers named, a word each: ranges are spelt out, and a double register is its two singles. */
function registers(operands: string): string[] {
  const named = operands.matchAll(/\b([rsd])(\d+)(?:-[rsd](\d+))?\b|\b(?:sl|fp|ip|sp|lr|pc)\b/g);
  return [...named].flatMap(([name, bank, first, last = first]) => {
    if (!bank) return [name];
    const width = bank === 'd' ? 2 : 1;
    const length = width * (Number(last) - Number(first) + 1);
    return Array.from({ length }, (_, i) => `${bank === 'r' ? 'r' : 's'}${width * Number(first) + i}`);
  });
}

/** The words that a load or store moves, and the registers that form its address. */
function access(operation: string, operands: string): { words: number; address: string[] } {
  const [before, after] = operands.split(/[[{]/).map(registers);
  if (operands.includes('{')) return { words: after.length, address: before.length > 0 ? before : ['sp'] };
  return { words: /^(ld|st)rd/.test(operation) ? 2 : Math.max(1, before.length), address: after };
}

/**
 * Gives the cost of an instruction that follows `previous` in the code. With wait states, no access
 * is taken to hit a cache: each word of code waits, and so does each load that is not from the stack.
 */
export function createCostModel(
  timing: Timing,
  waitStates: number,
): (it: Instruction, previous?: Instruction) => Cost {
  const table = new Map(
    Object.entries(timing.cycles).flatMap(([names, cycles]) =>
      names.split(' ').map((name) => [name, cycles] as const),
    ),
  );
  const stemOf = ({ mnemonic }: Instruction): string =>
    mnemonic.replace(/\..*/, '').replace(/^it[te]*$/, 'it');
  /** Without its condition, and without the `s` that sets the flags. */
  const operationOf = (it: Instruction): string | undefined => {
    const [stem, bare] = [stemOf(it), stemOf(it).replace(CONDITION, '')];
    return [stem, bare, stem.replace(/s$/, ''), bare.replace(/s$/, '')].find((name) => table.has(name));
  };

  return (it, previous) => {
    const operation = operationOf(it);
    if (operation === undefined)
      throw new KmpcError(
        'run-failed',
        `no cycle count is known for the instruction ${it.mnemonic}, in ${it.origin}`,
      );
    const before = (previous && operationOf(previous)) ?? 'nop';
    const [result] = registers(previous?.operands ?? '');
    const named = registers(BRANCH.test(operation) && !/^tb/.test(operation) ? '' : it.operands);
    let cycles = (table.get(operation) as number) + (waitStates * it.size) / 4;
    if (MEMORY.test(operation)) {
      const { words, address } = access(operation, it.operands);
      const isComputed = !MEMORY.test(before) && !WRITES_NO_REGISTER.test(before) && address.includes(result);
      cycles += words * (timing.word + (LOAD.test(operation) && address[0] !== 'sp' ? waitStates : 0));
      if (address[0] === 'pc' && !BRANCH.test(operation)) cycles += timing.literal;
      if (isComputed) cycles += timing.addressStall;
    }
    if (operation === 'vmov' && named.some((name) => CORE_REGISTER.test(name))) cycles += timing.transfer;
    if (FLOAT_ARITHMETIC.test(before) && named.includes(result)) cycles += timing.operandStall;
    return { cycles, refill: timing.refill * (1 + waitStates), alwaysBranches: BRANCH.test(stemOf(it)) };
  };
}
