import { accessSync, constants, mkdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { KmpcError, messageOf } from '@kmpc/core';
import writeFileAtomic from 'write-file-atomic';

function attempt(path: string, action: () => void): void {
  try {
    action();
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const cause =
      code === 'EEXIST'
        ? 'it is a file, expected a folder'
        : messageOf(error).replace(/^E\w+: ([^,]+),.*/s, '$1');
    throw new KmpcError('unwritable-file', `cannot write ${path}: ${cause}`);
  }
}

/** Call before long work, so that a bad destination is found first. */
export function prepareFolder(folder: string): void {
  attempt(folder, () => {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
  });
}

export function isSameFile(a: string, b: string): boolean {
  try {
    const [first, second] = [statSync(a, { bigint: true }), statSync(b, { bigint: true })];
    return first.ino === second.ino && first.dev === second.dev;
  } catch {
    return false;
  }
}

/** Each file is replaced whole or not at all. Returns their paths. */
export function writeFiles(folder: string, files: Readonly<Record<string, string>>): string[] {
  prepareFolder(folder);
  return Object.entries(files).map(([name, text]) => {
    const path = join(folder, name);
    attempt(path, () => writeFileAtomic.sync(path, text));
    return path;
  });
}
