// Compiles and links for a target's board.
import { KmpcError } from '@kmpc/core';
import boardHeader from './c/harness-board.h';
import { readListing } from './listing.js';
import type { Target } from './targets.js';
import { run } from './tools.js';
import type { Program } from './trace.js';

/** The files that every program needs. No export can have these names. */
export function boardFiles({ startup, linkerScript }: Target): Record<string, string> {
  return {
    'harness-startup.c': startup,
    'harness-board.ld': linkerScript,
    'harness-board.h': boardHeader,
  };
}

/** `-g` names the inlined functions, and changes no instruction. */
export function gcc({ toolchain, flags }: Target, folder: string, ...args: string[]): Promise<string> {
  return run(folder, `${toolchain}gcc`, [...flags, '-g', ...args]);
}

/** @throws {KmpcError} `too-large` past the board's memory. */
export async function link(target: Target, folder: string, image: string, ...args: string[]): Promise<void> {
  try {
    await gcc(target, folder, '-nostartfiles', '-T', 'harness-board.ld', ...args, '-lm', '-o', image);
  } catch (error) {
    const [, region] = /region .(\w+). overflowed/.exec((error as Error).message) ?? [];
    if (!region) throw error;
    throw new KmpcError(
      'too-large',
      `the controller does not fit in the ${region} of the emulated ${target.title}`,
    );
  }
}

/** Disassembles an image, to trace the calls of the function `entry`, or else every call that the harness makes. */
export async function openProgram(
  target: Target,
  folder: string,
  image: string,
  entry?: string,
): Promise<Program> {
  const text = await run(folder, `${target.toolchain}objdump`, [
    '--syms',
    '--disassemble',
    '--line-numbers',
    image,
  ]);
  const addressOf = (symbol: string): number =>
    Number.parseInt(new RegExp(`^([\\da-f]+) g .* ${symbol}$`, 'm').exec(text)?.[1] ?? '', 16);
  return {
    folder,
    image,
    entry: entry ? addressOf(entry) : 0,
    library: addressOf('library_start'),
    harness: addressOf('harness_start'),
    listing: readListing(text),
  };
}
