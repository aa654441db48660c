import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { describeValue, isKmpcError, KmpcError, messageOf } from '@kmpc/core';
import type { LogSource } from './source.js';

/** Four times the default, for fewer system calls. */
const READ_BYTES = 1 << 18;

/**
 * A file on disk. Nothing is touched until it is read; a missing file, a folder, a pipe or a lack of
 * permission is a `KmpcError` then.
 */
export function fileSource(path: string): LogSource {
  if (typeof path !== 'string' || path === '') {
    throw new KmpcError('invalid-log-source', `expected the path of a log file, got ${describeValue(path)}`);
  }
  return { name: path, open: () => readFile(path) };
}

async function* readFile(path: string): AsyncGenerator<Uint8Array> {
  try {
    const stats = await stat(path);
    if (!stats.isFile()) {
      const problem = stats.isDirectory()
        ? 'is a folder; name the log files in it'
        : 'is a pipe or a device, and a log is read more than once; save it to a file first';
      throw new KmpcError('not-a-file', `${path}: ${problem}`);
    }
    yield* createReadStream(path, { highWaterMark: READ_BYTES });
  } catch (error) {
    throw isKmpcError(error) ? error : explain(path, error);
  }
}

function explain(path: string, error: unknown): KmpcError {
  const { code } = error as NodeJS.ErrnoException;
  if (code === 'ENOENT' || code === 'ENOTDIR')
    return new KmpcError('file-not-found', `${path}: no such file`);
  const cause = code === 'EACCES' || code === 'EPERM' ? 'permission denied' : messageOf(error);
  return new KmpcError('unreadable-file', `${path}: cannot be read: ${cause}`);
}
