import { isKmpcError, KmpcError, messageOf, type Path } from '@kmpc/core';
import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from 'yaml';
import { checkStudy } from './check.js';
import type { Study } from './schema.js';

export interface StudyDocument {
  readonly study: Study;
  /** Puts the file, line, column and key before the message of an error about this study. */
  locate(error: unknown): unknown;
}

/** `mpc.softLimits[0].max` */
function formatPath(path: Path): string {
  return path.map((key, i) => (typeof key === 'number' ? `[${key}]` : `${i > 0 ? '.' : ''}${key}`)).join('');
}

/** Where the path's last key stands, or the nearest key above it that exists. */
function offsetOf(document: Document, path: Path): number | undefined {
  let node: unknown = document.contents;
  let offset: number | undefined;
  for (const key of path) {
    const pair = isMap(node)
      ? node.items.find((item) => isScalar(item.key) && String(item.key.value) === key)
      : undefined;
    const item = isSeq(node) ? node.items[key as number] : undefined;
    const mark = pair?.key ?? item;
    if (!isNode(mark)) break;
    offset = mark.range?.[0];
    node = pair ? pair.value : item;
  }
  return offset;
}

/**
 * Reads a study in YAML or JSON. `fileName` is for messages.
 * @throws {KmpcError} with the place and the cause.
 */
export function parseStudy(text: string, fileName: string): StudyDocument {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false, merge: true, logLevel: 'silent' });
  const place = (offset: number | undefined): string => {
    if (offset === undefined) return fileName;
    const { line, col } = lineCounter.linePos(offset);
    return `${fileName}:${line}:${col}`;
  };
  const locate = (error: unknown): unknown => {
    if (!isKmpcError(error) || error.path.length === 0) return error;
    return new KmpcError(
      error.code,
      `${place(offsetOf(document, error.path))}: ${formatPath(error.path)}: ${error.message}`,
    );
  };
  const [syntax] = document.errors;
  if (syntax) throw new KmpcError('invalid-study', `${place(syntax.pos[0])}: ${syntax.message}`);
  try {
    return { study: checkStudy(document.toJS()), locate };
  } catch (error) {
    if (isKmpcError(error) && error.path.length > 0) throw locate(error);
    throw new KmpcError('invalid-study', `${fileName}: ${messageOf(error)}`);
  }
}
