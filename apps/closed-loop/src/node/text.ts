import { open } from 'node:fs/promises';
import { KmpcError, messageOf } from '@kmpc/core';

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
};

/** UTF-16 by its mark or its zero bytes, else UTF-8, else the code page in which Windows saves text. */
function decode(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0))
    return new TextDecoder('utf-16le').decode(bytes);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0))
    return new TextDecoder('utf-16be').decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    // Streaming avoids a shortcut in some versions of Node that decodes this as Latin-1.
    return new TextDecoder('windows-1252').decode(bytes, { stream: true });
  }
}

/** @throws {KmpcError} `unreadable-file`, or `too-large` past `megabytes`. */
export async function readText(path: string, megabytes: number): Promise<string> {
  const tooLarge = new KmpcError('too-large', `${path} is too large: expected at most ${megabytes} MB`);
  const chunks: Buffer[] = [];
  try {
    const file = await open(path);
    try {
      if ((await file.stat()).size > megabytes * 1e6) throw tooLarge;
      // A pipe has no size to check beforehand.
      let size = 0;
      for await (const chunk of file.createReadStream({ autoClose: false })) {
        size += chunk.length;
        if (size > megabytes * 1e6) throw tooLarge;
        chunks.push(chunk);
      }
    } finally {
      await file.close();
    }
  } catch (error) {
    if (error === tooLarge) throw error;
    const cause = CAUSES[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
    throw new KmpcError('unreadable-file', `cannot read ${path}: ${cause}`);
  }
  return decode(Buffer.concat(chunks)).replace(/\r\n?/g, '\n');
}
