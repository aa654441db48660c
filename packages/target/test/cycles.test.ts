// The count, on routines whose cycles are worked out by hand in routines.s.
import { readFileSync } from 'node:fs';
import { createRandom } from '@kmpc/core';
import { beforeAll, describe, expect, it } from 'vitest';
import { scratch } from '../../../test/support/files.js';
import { installed } from '../../../test/support/programs.js';
import { boardFiles, gcc, link, openProgram } from '../src/build.js';
import { countCycles } from '../src/cycles.js';
import { sweepFunction } from '../src/library.js';
import { findTarget } from '../src/targets.js';
import { createTracer, traceByLog, traceByPlugin } from '../src/trace.js';

const target = findTarget('cortex-m4f');
const source = readFileSync(new URL('routines.s', import.meta.url), 'utf8');
const names = source.match(/(?<=^routine )\w+/gm);

describe.runIf(installed('the cycle counts', 'arm-none-eabi-gcc', 'qemu-system-arm', 'cc'))(
  'a Cortex-M4F',
  () => {
    const folder = scratch({
      ...boardFiles(target),
      'routines.s': source,
      'harness-main.c': `void ${names.map((name) => `${name}(int)`)};
      int main(void) { ${names.map((name) => `${name}(0); ${name}(1);`).join('')} return 0; }`,
    });
    beforeAll(async () => {
      await gcc(target, folder, '-c', 'harness-startup.c', 'harness-main.c');
      await link(target, folder, 'a.elf', 'harness-startup.o', 'harness-main.o', 'routines.s');
    });

    async function count(name, waitStates = 0, trace = traceByPlugin, on = target) {
      const program = await openProgram(target, folder, 'a.elf', name);
      return countCycles(
        (await trace(on, program)).calls.slice(0, 2),
        program.listing,
        target.timing,
        waitStates,
      );
    }

    it.each([
      ['empty', 0, 1, 4],
      ['loop', 0, 22, 52],
      ['memory', 0, 10, 33],
      ['floats', 0, 14, 60],
      ['branches', 0, 15, 48],
      ['waits', 2, 5, 38],
      ['lengthy', 0, 2001, 2004],
    ])(
      'takes for %s, at %d wait states, %d instructions and %d cycles',
      async (name, waitStates, instructions, cycles) => {
        expect(await count(name, waitStates)).toMatchObject({
          cycles,
          calls: new Array(2).fill({ instructions, cycles }),
        });
      },
    );

    it.each([
      ['fitting_loop', 1482],
      ['long_loop', 2977],
      ['fitting_table', 120],
      ['long_table', 178],
      ['table_in_ram', 88],
      ['recently_used', 94],
    ])('takes for %s, behind the caches of an STM32F405, %d cycles in each call', async (name, cycles) => {
      const { calls } = await count(name, 5, traceByPlugin, findTarget('stm32f405'));
      expect(calls.map((call) => call.cycles)).toEqual([cycles, cycles]);
    });

    it('bounds a library function at arguments that its sweep did not try', async () => {
      const cases = Number(process.env.KMPC_PROPERTY_CASES ?? 300);
      const bench = { target, folder, trace: createTracer(target), waitStates: 0 };
      const random = createRandom(7);
      const names = cases > 300 ? 'cosf sinf expf logf powf tanhf cos exp log __aeabi_dadd __aeabi_ddiv' : '';
      for (const name of `cosf __aeabi_dmul ${names}`.trim().split(' ')) {
        const exponents = name.endsWith('f') ? 300 : 2150;
        const draw = () => (random() - 0.5) * 2 ** ((random() - 0.5) * (random() < 0.5 ? exponents : 80));
        const others = await sweepFunction(
          name,
          bench,
          Array.from({ length: cases }, () => [draw(), draw()]),
        );
        const { cycles } = await sweepFunction(name, bench);
        expect(others.slowestCall, name).toBeLessThanOrEqual(cycles);
      }
    });

    it.each(['loop', 'lengthy'])("counts %s alike from QEMU's log", async (name) => {
      expect(await count(name, 1, traceByLog)).toEqual(await count(name, 1));
    });

    it('charges each instruction as in the call where it cost most', async () => {
      const { calls, cycles } = await count('either');
      expect([calls.map((call) => call.cycles), cycles]).toEqual([[17, 9], 4 + 12 + 4 + 1 + 4]);
    });

    it('gives a callee its own share', async () => {
      expect((await count('branches')).functions).toEqual([
        { name: 'branches', instructions: 14, cycles: 44 },
        { name: 'empty', instructions: 1, cycles: 4 },
      ]);
    });

    it('does not guess at an instruction that it has no figure for', async () => {
      await expect(count('unknown')).rejects.toThrow('no cycle count is known for the instruction dmb');
    });
  },
);
