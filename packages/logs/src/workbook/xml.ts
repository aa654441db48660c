import { Parser } from 'htmlparser2';
import { type Archive, damagedWorkbook } from '../archive/zip.js';
import { MAX_LINE_LENGTH } from '../limits.js';

/** The parts of a real workbook nest about ten deep. */
const MAX_DEPTH = 64;
/** Parsed between two pauses, which bounds the rows that are held. */
const PIECE_BYTES = 1 << 16;

/** Tags come without their namespace prefix, which differs from writer to writer. */
export interface XmlHandler {
  open(tag: string, attributes: Readonly<Record<string, string | undefined>>, parent: string): void;
  /** `text` is what the element holds, if it has no children. */
  close?(tag: string, text: string, parent: string): void;
}

/** Parses one part of a workbook, and pauses after each piece so that the caller can stream. */
export async function* parseXml(
  archive: Archive,
  path: string,
  limit: number,
  handler: XmlHandler,
): AsyncGenerator<void> {
  const open: string[] = [];
  let text = '';
  let sinceTag = 0;
  const parser = new Parser(
    {
      onopentag(name, attributes) {
        if (open.length === MAX_DEPTH) throw damagedWorkbook(archive.name, `${path} nests too deeply`);
        const tag = name.slice(name.indexOf(':') + 1);
        handler.open(tag, attributes, open.at(-1) ?? '');
        open.push(tag);
        text = '';
        sinceTag = 0;
      },
      ontext(more) {
        text += more;
      },
      onclosetag() {
        const tag = open.pop() ?? '';
        handler.close?.(tag, text, open.at(-1) ?? '');
      },
    },
    { xmlMode: true },
  );
  const decoder = new TextDecoder();
  for await (const bytes of archive.read(path, limit)) {
    for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
      const piece = decoder.decode(bytes.subarray(at, at + PIECE_BYTES), { stream: true });
      sinceTag += piece.length;
      if (sinceTag > MAX_LINE_LENGTH)
        throw damagedWorkbook(archive.name, `${path} has an endless cell or tag`);
      parser.write(piece);
      yield;
    }
  }
  if (open.length > 0) throw damagedWorkbook(archive.name, `${path} is cut off`);
}

/** A workbook may write any character of a string as `_x0075_`. */
export function unescapeText(text: string): string {
  return text.replace(/_x([\da-f]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
}
