// The compiler and the emulator, as programs on PATH.
import { type ExecFileException, execFile } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { promisify } from 'node:util';
import { KmpcError, messageOf } from '@kmpc/core';
import type { Target } from './targets.js';

/** Far longer than any compilation or trace that works, so only a program that hangs meets it. */
const MOST_MINUTES = 10;

/**
 * Runs a program in a folder, and gives its standard output.
 * @throws {KmpcError} `missing-tool`, or `run-failed` with the end of what it said.
 */
export async function run(folder: string, program: string, args: readonly string[]): Promise<string> {
  try {
    const options = {
      cwd: folder,
      maxBuffer: 2 ** 28,
      timeout: MOST_MINUTES * 60_000,
      killSignal: 'SIGKILL',
    } as const;
    return (await promisify(execFile)(program, args, options)).stdout;
  } catch (error) {
    const { killed, stderr = '', code, signal } = error as ExecFileException;
    if (code === 'ENOENT') throw new KmpcError('missing-tool', `there is no ${program} on PATH`);
    const lines = stderr.split('\n').filter((line) => line !== '' && !line.includes('warning:'));
    const said = lines.slice(-8).join('\n') || `it ended with ${code ?? signal}`;
    throw new KmpcError(
      'run-failed',
      `${program} ${killed ? `took over ${MOST_MINUTES} minutes` : `failed: ${said}`}`,
    );
  }
}

/** Runs `action` in a temporary folder that holds `files`. */
export async function withFolder<T>(
  files: Readonly<Record<string, string>>,
  action: (folder: string) => Promise<T>,
): Promise<T> {
  const refuse = (error: unknown): never => {
    throw new KmpcError('unwritable-file', `cannot write in ${tmpdir()}: ${messageOf(error)}`);
  };
  const folder = await mkdtemp(join(tmpdir(), 'kmpc-target-')).catch(refuse);
  try {
    for (const [name, text] of Object.entries(files)) await writeFile(join(folder, name), text).catch(refuse);
    return await action(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

export interface Tools {
  /** Each with its version. */
  readonly compiler: string;
  readonly emulator: string;
}

/** @throws {KmpcError} `missing-tool`, which says how to install them. */
export async function findTools({
  name,
  toolchain,
  flags,
  emulator,
  machine,
  install,
}: Target): Promise<Tools> {
  const gcc = `${toolchain}gcc`;
  const ask = (program: string, ...args: string[]): Promise<string> =>
    run('.', program, args).catch(() => '');
  const [gccVersion, library, objdump, qemuVersion, machines] = await Promise.all([
    ask(gcc, '-dumpversion'),
    ask(gcc, ...flags, '-print-file-name=libm.a'),
    ask(`${toolchain}objdump`, '--version'),
    ask(emulator, '--version'),
    ask(emulator, '-machine', 'help'),
  ]);
  const missing = [
    !gccVersion && gcc,
    gccVersion && !isAbsolute(library) && `the C library of ${gcc}`,
    gccVersion && !objdump && `${toolchain}objdump`,
    !machines.includes(machine) && (qemuVersion ? `a ${emulator} that has the board ${machine}` : emulator),
  ].filter(Boolean);
  if (missing.length > 0)
    throw new KmpcError('missing-tool', `the target ${name} needs ${missing.join(' and ')}: ${install}`);
  return {
    compiler: `${gcc} ${gccVersion.trim()}`,
    emulator: `QEMU ${/\d+(\.\d+)+/.exec(qemuVersion)?.[0]}`,
  };
}
