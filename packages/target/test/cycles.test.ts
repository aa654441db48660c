// The count, on routines whose cycles are worked out by hand in routines.s.
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { scratch } from '../../../test/support/files.js';
import { installed } from '../../../test/support/programs.js';
import { boardFiles, gcc, link, openProgram } from '../src/build.js';
import { countCycles } from '../src/cycles.js';
import { findTarget } from '../src/targets.js';
import { traceByLog, traceByPlugin } from '../src/trace.js';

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

    async function count(name, waitStates = 0, trace = traceByPlugin) {
      const program = await openProgram(target, folder, 'a.elf', name);
      return countCycles(
        (await trace(target, program)).calls.slice(0, 2),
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
