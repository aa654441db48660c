// On a stand-in for an export, whose work, stack and tables are known.
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { scratch } from '../../../test/support/files.js';
import { installed } from '../../../test/support/programs.js';
import { findTarget, measureExport } from '../src/index.js';

const HEADER = `typedef float c_real;
enum { C_MEASUREMENTS = 1, C_INPUTS = 1, C_REFERENCES = 1, C_ITERATIONS = 1000 };
typedef enum { C_SOLVED, C_INVALID_INPUT } c_status;
typedef struct { const c_real *reference, *input_reference, *disturbance; } c_signals;
typedef struct { int iterations, faulted; char rest[992]; } c_state;
c_status c_step(c_state *, const c_real *, const c_signals *, c_real *);
int c_track(c_state *, const c_real *, const c_real *, const c_signals *);`;

/** `extra` is run in every step. */
const standIn = ({ extra = '', stop = '0', failures = 0 } = {}) => ({
  'c.h': HEADER,
  'c.c': `#include <math.h>
#include "c.h"
#define WORK(name) __attribute__((noipa)) static void name(void) { __asm__(".rept 999; nop; .endr"); }
WORK(above) WORK(below) WORK(distant) WORK(missing) WORK(after)
const char c_table[20000] = {1};
int c_track(c_state *s, const c_real *y, const c_real *u, const c_signals *signals) { return 1; }
c_status c_step(c_state *s, const c_real *y, const c_signals *signals, c_real *u) {
  volatile char frame[3000];
  const int recovering = s->faulted;
  const float error = *signals->reference - *y;
  frame[0] = s->iterations = 0;
  s->faulted = !isfinite(error);
  ${extra}
  if (s->faulted) return C_INVALID_INPUT;
  while (++s->iterations < C_ITERATIONS) {
    frame[0] = 1;
    if (${stop}) break;
  }
  return C_SOLVED;
}`,
  'c_selftest.c': `#include "c.h"
int c_selftest(void) {
  static c_state s;
  c_real y = 0, reference = 0.1f, u;
  for (int k = 0; k < 50; k++) c_step(&s, &y, &(c_signals){&reference}, &u);
  return ${failures};
}`,
});

describe.runIf(installed('the traced exports', 'arm-none-eabi-gcc', 'qemu-system-arm'))('an export', () => {
  const measure = (files, options = {}) =>
    measureExport(files, findTarget('cortex-m4f'), { samples: 2, ...options });

  it('has its flash, stack and self-test measured', async () => {
    const measured = await measure(standIn({ failures: 2 }), { selfTest: true });
    const { flashBytes, stackBytes, ramBytes, selfTestFailures, steps } = measured;
    expect([flashBytes - 20_000, stackBytes - 3000].map((rest) => rest >= 0 && rest < 200)).toEqual([
      true,
      true,
    ]);
    expect([ramBytes - stackBytes, selfTestFailures, steps.length]).toEqual([1000, 2, 18]);
  });

  it('is charged for all the work that it does only when saturated, far off, faulty or just after', async () => {
    const extra = `if (error > 100 && *y == 0 && error < 1e30f) above();
      if (error < -100 && *y == 0) below();
      if (fabsf(*y) > 100 && fabsf(*y) < 1e30f) distant();
      if (isnan(*y)) missing();
      if (recovering) after();`;
    const { steps, functions, cycles, instructions } = await measure(standIn({ extra }));
    const ordinary = steps.at(-1);
    for (const name of ['above', 'below', 'distant', 'missing', 'after'])
      expect(functions).toContainEqual({ name, instructions: 1000, cycles: 1003 });
    expect(
      [(cycles - ordinary.cycles) / 1000, (instructions - ordinary.instructions) / 1000].map(Math.round),
    ).toEqual([5, 1]);
  });

  it('is charged the worst case of a library function at each call, though no traced step shows it', async () => {
    const extra = 'for (volatile int k = 0; k < 10; k++) *u += cosf(0.01f * k);';
    const { cycles, steps, library } = await measure(standIn({ extra }));
    const [slow] = (await measure(standIn({ extra: extra.replace('0.01f * k', '1e18f + k') }))).steps;
    expect([library, cycles > slow.cycles, slow.cycles > steps[0].cycles + 10 * 1000]).toEqual([
      { swept: ['cosf'], traced: [] },
      true,
      true,
    ]);
  });

  it('names a library function that cannot be swept', async () => {
    const extra = 'int exponent; *u = frexpf(*y, &exponent);';
    expect((await measure(standIn({ extra }))).library).toEqual({ swept: [], traced: ['frexpf'] });
  });

  it('is counted alike from the log when QEMU refuses the plugin, says why, and then credits no cache', async () => {
    const script = `#!/bin/sh
case "$*" in *-plugin*) echo 'Could not load plugin: it requires API version 1' >&2; exit 1;; esac
exec qemu-system-arm "$@"`;
    const emulator = join(scratch({ qemu: script }), 'qemu');
    chmodSync(emulator, 0o755);
    const reasons = [];
    const options = { samples: 1, waitStates: 5, onFallback: (reason) => reasons.push(reason) };
    const fromLog = await measureExport(standIn(), { ...findTarget('stm32f405'), emulator }, options);
    expect(reasons).toEqual([expect.stringMatching(/^QEMU refused the plugin .*requires API version 1/)]);
    expect(fromLog).toEqual(await measure(standIn(), options));
  });

  it('is traced with its early stop held off, or not at all', async () => {
    const stop = '\n#ifdef C_WORST_CASE\n0 &&\n#endif\ns->iterations > 5';
    expect((await measure(standIn({ stop }))).instructions).toBeGreaterThan(3000);
    await expect(measure(standIn({ stop: 's->iterations > 5' }))).rejects.toThrow(
      'the worst case is not known',
    );
  });

  it('is refused when it crashes, or when its lift is left to the firmware', async () => {
    await expect(measure(standIn({ extra: 'if (*y == 0) __builtin_trap();' }))).rejects.toThrow(
      'qemu-system-arm failed',
    );
    const bare = { ...standIn(), 'c.h': `${HEADER}\nvoid c_lift(const c_real *x, c_real *out);` };
    await expect(measure(bare)).rejects.toThrow('give it emitC');
  });
});
