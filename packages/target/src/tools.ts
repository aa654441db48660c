// The compiler and the emulator, as programs on PATH.
import { spawn } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { createInterface } from 'node:readline';
import { KmpcError, messageOf } from '@kmpc/core';
import type { Target } from './targets.js';

/** Far longer than any compilation or trace that works, so only a program that hangs meets it. */
const MOST_MINUTES = 10;

/** The lines of a program's complaint that an error quotes. */
const QUOTED_LINES = 8;

/**
 * Runs a program in a folder, and gives its standard output.
 * @param onLog - Is given each line of the standard error as it comes, and says whether that was a line of a log.
 * @throws {KmpcError} `missing-tool`, or `run-failed` with the end of what it said.
 */
export function run(
  folder: string,
  program: string,
  args: readonly string[],
  onLog?: (line: string) => boolean,
): Promise<string> {
  return new Promise((resolve, reject) => {
    const child = spawn(program, args, { cwd: folder, stdio: ['ignore', 'pipe', 'pipe'] });
    const stop = (error: unknown): void => {
      child.kill('SIGKILL');
      reject(error);
    };
    const timer = setTimeout(
      () => stop(new KmpcError('run-failed', `${program} took over ${MOST_MINUTES} minutes`)),
      MOST_MINUTES * 60_000,
    );
    const output: Buffer[] = [];
    let said: string[] = [];
    child.stdout?.on('data', (chunk: Buffer) => output.push(chunk));
    if (child.stderr)
      createInterface(child.stderr).on('line', (line) => {
        try {
          if (!onLog?.(line) && line !== '' && !line.includes('warning:'))
            said = [...said, line].slice(-QUOTED_LINES);
        } catch (error) {
          stop(error);
        }
      });
    child.on('error', ({ code, message }: NodeJS.ErrnoException) => {
      clearTimeout(timer);
      reject(
        code === 'ENOENT'
          ? new KmpcError('missing-tool', `there is no ${program} on PATH`)
          : new KmpcError('run-failed', `${program} failed: ${message}`),
      );
    });
    child.on('close', (code, signal) => {
      clearTimeout(timer);
      if (code === 0) resolve(Buffer.concat(output).toString());
      else
        reject(
          new KmpcError(
            'run-failed',
            `${program} failed: ${said.join('\n') || `it ended with ${code ?? signal}`}`,
          ),
        );
    });
  });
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
