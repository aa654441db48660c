// Which blocks of code each call of a function runs, under QEMU.
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { KmpcError, messageOf } from '@kmpc/core';
import counterSource from './c/counter.c';
import cacheSource from './c/flash-cache.h';
import type { Instruction } from './listing.js';
import type { Target } from './targets.js';
import { run } from './tools.js';

/** Instructions that run one after another, from `start` up to `end`. */
export interface Block {
  readonly start: number;
  readonly end: number;
  runs: number;
  /** The runs that did not go on at `end`. */
  jumps: number;
  /** Those of the flash's two caches, at each alignment of the code and the tables. Absent where none was followed. */
  readonly misses?: Readonly<Record<'code' | 'data', readonly number[]>>;
}

/** A linked program. A call lasts from `entry`, or with 0 from anywhere below `harness`, until the program is at or above `harness`. */
export interface Program {
  readonly folder: string;
  readonly image: string;
  readonly entry: number;
  /** The library functions whose time depends on their arguments lie from here up to `harness`. */
  readonly library: number;
  readonly harness: number;
  readonly listing: ReadonlyMap<number, Instruction>;
}

export interface Trace {
  readonly calls: Block[][];
  readonly printed: number[];
}

export type Tracer = (program: Program) => Promise<Trace>;

/** The oldest version of the plugin interface that QEMU takes: 1, and 2 from QEMU 9. */
const pluginVersion = (major: number): number => (major < 9 ? 1 : 2);

const numbersIn = (text: string): number[] => (text.match(/\d+/g) ?? []).map(Number);

/** Runs an image to its end, and gives the numbers that it printed. */
export async function emulate(
  target: Target,
  folder: string,
  image: string,
  more: readonly string[] = [],
  onLog?: (line: string) => boolean,
): Promise<number[]> {
  const quiet = '-display none -serial none -monitor none -nic none -no-reboot';
  const host = `-chardev file,id=host,path=${image}.txt -semihosting-config enable=on,chardev=host`;
  await run(
    folder,
    target.emulator,
    [...`-machine ${target.machine} ${quiet} ${host} -kernel ${image}`.split(' '), ...more],
    onLog,
  );
  return numbersIn(await readFile(join(folder, `${image}.txt`), 'utf8'));
}

function cacheMacros({ flashCache }: Target): Record<string, number> {
  if (!flashCache) return {};
  const { lineBytes, codeLines, dataLines, fetchAheadBytes, ramStart } = flashCache;
  return {
    LINE_BYTES: lineBytes,
    CODE_LINES: codeLines,
    DATA_LINES: dataLines,
    FETCH_AHEAD_BYTES: fetchAheadBytes,
    RAM_START: ramStart,
  };
}

/** Counts inside QEMU, at nearly its full speed. Where the plugin cannot be built or loaded, it gives the reason. */
export async function traceByPlugin(
  target: Target,
  { folder, image, entry, library, harness, listing }: Program,
): Promise<Trace | string> {
  const [major] = numbersIn(await run(folder, target.emulator, ['--version']));
  const macros = {
    ENTRY: entry,
    LIBRARY: library,
    HARNESS: harness,
    PLUGIN_VERSION: pluginVersion(major),
    ...cacheMacros(target),
  };
  const unresolved = process.platform === 'darwin' ? ['-undefined', 'dynamic_lookup'] : [];
  await writeFile(join(folder, 'harness-counter.c'), counterSource);
  await writeFile(join(folder, 'harness-flash-cache.h'), cacheSource);
  try {
    const defined = Object.entries(macros).map(([name, value]) => `-D${name}=${value}`);
    await run(folder, 'cc', [
      '-O2',
      '-shared',
      '-fPIC',
      ...unresolved,
      ...defined,
      'harness-counter.c',
      '-o',
      'counter.so',
    ]);
  } catch (error) {
    return `the plugin that counts cycles could not be built (${messageOf(error)})`;
  }
  try {
    const printed = await emulate(target, folder, image, ['-plugin', './counter.so']);
    const calls = (await readFile(join(folder, 'blocks.txt'), 'utf8')).split('\n\n').slice(0, -1);
    const toBlock = ([start, last, read, runs, jumps, ...counts]: number[]): Block => {
      const end = last + (listing.get(last)?.size ?? 1);
      const misses = target.flashCache && {
        code: counts.slice(0, counts.length / 2),
        data: counts.slice(counts.length / 2),
      };
      // At the end of a page QEMU reads into the next instruction, but never past a branch.
      return { start, end, runs, jumps: read === end ? jumps : 0, misses };
    };
    return { printed, calls: calls.map((call) => call.split('\n').map(numbersIn).map(toBlock)) };
  } catch (error) {
    if (/plugin/i.test(messageOf(error)))
      return `QEMU refused the plugin that counts cycles (${messageOf(error)})`;
    throw error;
  }
}

/** Reads QEMU's log as it is written, with a line for each block that runs. Some hundred times slower, and it shows no cache. */
export async function traceByLog(
  target: Target,
  { folder, image, entry, harness, listing }: Program,
): Promise<Trace> {
  const calls: Block[][] = [];
  /** By their address in the host, since QEMU may translate the same code to different lengths. */
  const blocks = new Map<string, Block>();
  let [translatedTo, running]: [number?, Block?] = [];
  let pending: Block | undefined;

  function enter(block: Block): void {
    if (running) running.jumps += Number(running.end !== block.start);
    else if (entry ? block.start !== entry : block.start >= harness) return;
    running = block.start < harness ? block : undefined;
    if (running) running.runs++;
    else {
      calls.push([...blocks.values()].filter(({ runs }) => runs > 0).map((each) => ({ ...each })));
      for (const each of blocks.values()) each.runs = each.jumps = 0;
    }
  }

  function read(line: string): boolean {
    if (line.startsWith('0x')) {
      const address = Number.parseInt(line, 16);
      translatedTo = address + (listing.get(address)?.size ?? 0);
    }
    // A block is logged before it runs, and QEMU may then put it off.
    if (line.startsWith('Stopped')) pending = undefined;
    const [, key, start] = /^Trace \d+: (\w+) \[\w+\/(\w+)/.exec(line) ?? [];
    if (key === undefined) return /^(0x|Stopped|IN:|-+$)/.test(line);
    if (pending) enter(pending);
    if (translatedTo !== undefined)
      blocks.set(key, { start: Number.parseInt(start, 16), end: translatedTo, runs: 0, jumps: 0 });
    [pending, translatedTo] = [blocks.get(key), undefined];
    if (!pending)
      throw new KmpcError(
        'missing-tool',
        `${target.emulator} can neither load a plugin nor disassemble: ${target.install}`,
      );
    return true;
  }

  const printed = await emulate(target, folder, image, ['-d', 'in_asm,exec,nochain'], read);
  if (pending) enter(pending);
  return { calls, printed };
}

/** Traces by the plugin while that works. `onFallback` is told why not, before the long wait for the log. */
export function createTracer(target: Target, onFallback?: (reason: string) => void): Tracer {
  let hasPlugin = true;
  return async (program) => {
    if (hasPlugin) {
      const traced = await traceByPlugin(target, program);
      if (typeof traced !== 'string') return traced;
      hasPlugin = false;
      onFallback?.(traced);
    }
    return traceByLog(target, program);
  };
}
