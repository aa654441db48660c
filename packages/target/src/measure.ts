import { KmpcError } from '@kmpc/core';
import { boardFiles, gcc, link, openProgram } from './build.js';
import checkSource from './c/check.c';
import exportHeader from './c/harness-export.h';
import probeSource from './c/probe.c';
import { type CycleCount, countCycles, type Work } from './cycles.js';
import { type Files, lacksLift, prefixOf } from './files.js';
import { countLibraryCalls, type LibraryCost, signatureOf, sweepFunction } from './library.js';
import type { Target } from './targets.js';
import { findTools, run, type Tools, withFolder } from './tools.js';
import { createTracer, emulate } from './trace.js';

/** About five seconds of emulation. */
const SELF_TEST_INSTRUCTIONS = 4e9;

export interface MeasureOptions {
  /** Of the flash. Default 0. */
  readonly waitStates?: number;
  /** The recorded steps from which to trace. Each gives nine steps. Default 8. */
  readonly samples?: number;
  /** Also run the self-test, unless that would take long. */
  readonly selfTest?: boolean;
  /** Is told why the count must be read from QEMU's log, which is slow. */
  readonly onFallback?: (reason: string) => void;
}

export interface Measurement extends Tools, Pick<CycleCount, 'cycles' | 'functions'> {
  /** The most in one step. */
  readonly instructions: number;
  readonly steps: readonly (Work & { readonly solved: boolean; readonly iterations: number })[];
  /** The library functions that are charged their worst case at every call, and those that count only as traced. */
  readonly library: Readonly<Record<'swept' | 'traced', readonly string[]>>;
  /** The target's flash caches were followed along the trace. */
  readonly isCached: boolean;
  /** The controller and the library functions that it calls. */
  readonly flashBytes: number;
  readonly stackBytes: number;
  /** The state, the stack and the library's variables. */
  readonly ramBytes: number;
  /** The recorded steps that fail the self-test. Undefined when it was not run. */
  readonly selfTestFailures?: number;
}

/**
 * Compiles the files of an export for a target, and traces ordinary, saturated and faulty steps.
 * @throws {KmpcError} `missing-tool`, `not-exportable`, `too-large` or `run-failed`.
 */
export async function measureExport(
  files: Files,
  target: Target,
  { waitStates = 0, samples = 8, selfTest = false, onFallback }: MeasureOptions = {},
): Promise<Measurement> {
  const tools = await findTools(target);
  if (lacksLift(files))
    throw new KmpcError(
      'not-exportable',
      'the lift has no C, so its time on a target is not known: give it emitC',
    );
  const prefix = prefixOf(files);
  const macro = prefix.toUpperCase();
  const harness = {
    ...boardFiles(target),
    'harness-export.h': exportHeader,
    'harness-probe.c': probeSource,
    'harness-check.c': checkSource,
    'harness-recording.c': files[`${prefix}_selftest.c`],
  };
  const macros = [`PREFIX=${prefix}`, `MACRO_PREFIX=${macro}`, `HEADER="${prefix}.h"`, `SAMPLES=${samples}`];

  return withFolder({ ...files, ...harness }, async (folder) => {
    const compile = (...args: string[]): Promise<string> => gcc(target, folder, '-c', ...args);
    const buildProgram = (image: string, ...args: string[]): Promise<void> =>
      link(target, folder, image, 'harness-startup.o', 'harness-recording.o', ...args);
    await compile(`${prefix}.c`, '-o', 'shipped.o');
    await compile(`-D${macro}_WORST_CASE`, `${prefix}.c`, '-o', 'worst.o');
    await compile(`-D${macro}_SELFTEST_NO_MAIN`, 'harness-startup.c', 'harness-recording.c');
    await compile(...macros.map((each) => `-DHARNESS_${each}`), 'harness-probe.c', 'harness-check.c');
    await buildProgram('probe.elf', `-Wl,--wrap=${prefix}_step`, 'harness-probe.o', 'worst.o');

    const program = await openProgram(target, folder, 'probe.elf', `${prefix}_step`);
    const trace = createTracer(target, onFallback);
    const { calls, printed } = await trace(program);
    const [recorded, tracedStack, stateBytes, promised] = printed.slice(-4);
    if (printed.length !== 2 * calls.length + 4)
      throw new KmpcError('run-failed', 'the trace does not hold every step');
    const counted = countCycles(calls, program.listing, target.timing, waitStates);
    const steps = counted.calls.map((work, k) => ({
      ...work,
      solved: printed[2 * k] === 0,
      iterations: printed[2 * k + 1],
    }));
    if (!steps.some(({ solved, iterations }) => solved && iterations >= promised)) {
      const advice = `turn its early stop off, or have its C go on when ${macro}_WORST_CASE is defined`;
      throw new KmpcError(
        'not-exportable',
        `the solver took its ${promised} iterations in no traced step, so the worst case is not known: ${advice}`,
      );
    }
    const instructions = Math.max(...steps.map((step) => step.instructions));

    const called = countLibraryCalls(calls, program);
    const swept: (LibraryCost & { name: string })[] = [];
    for (const [name, count] of called) {
      if (!signatureOf(name)) continue;
      const once = await sweepFunction(name, { target, folder, trace, waitStates });
      swept.push({
        name,
        stackBytes: once.stackBytes,
        instructions: count * once.instructions,
        cycles: count * once.cycles,
      });
    }
    const traced = [...called.keys()].filter((name) => !signatureOf(name));
    // Library functions share code, so if one of them must count as it was traced, all that was traced of them counts.
    const own = calls.map((blocks) =>
      blocks.filter(({ start }) => traced.length > 0 || start < program.library),
    );
    const bound = countCycles(own, program.listing, target.timing, waitStates);
    const functions = [...bound.functions, ...swept.map(({ stackBytes: _stack, ...work }) => work)];
    const stackBytes = tracedStack + Math.max(0, ...swept.map((each) => each.stackBytes));

    await link(target, folder, 'alone.elf', '-e', `${prefix}_step`, 'shipped.o');
    const sections = await run(folder, `${target.toolchain}objdump`, ['--section-headers', 'alone.elf']);
    const bytes = (name: string): number =>
      Number.parseInt(new RegExp(` \\.${name} +(\\w+)`).exec(sections)?.[1] ?? '0', 16);

    const isChecked = selfTest && recorded * instructions <= SELF_TEST_INSTRUCTIONS;
    if (isChecked) await buildProgram('check.elf', 'harness-check.o', 'shipped.o');
    return {
      ...tools,
      instructions,
      cycles: swept.reduce((sum, { cycles }) => sum + cycles, bound.cycles),
      steps,
      functions: functions.sort((a, b) => b.cycles - a.cycles),
      library: { swept: swept.map(({ name }) => name), traced },
      isCached: calls[0][0].misses !== undefined,
      flashBytes: bytes('text') + bytes('ARM.exidx') + bytes('data'),
      stackBytes,
      ramBytes: stateBytes + stackBytes + bytes('data') + bytes('bss'),
      selfTestFailures: isChecked ? (await emulate(target, folder, 'check.elf'))[0] : undefined,
    };
  });
}
