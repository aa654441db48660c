import type { Archive } from '../archive/zip.js';
import { MAX_PART_BYTES } from '../limits.js';
import { parseXml, unescapeText, type XmlHandler } from './xml.js';

/** Excel's own limit on a number format. */
const MAX_FORMAT_LENGTH = 255;

/** How a cell's style shows its number. A date or a clock time is stored as a count of days. */
export type NumberStyle = 'plain' | 'date' | 'clock';

/** What the sheets of a workbook share. */
export interface Workbook {
  /** The visible ones, in the order of their tabs. */
  readonly sheets: readonly { readonly title: string; readonly path: string }[];
  readonly strings: readonly string[];
  readonly styles: readonly NumberStyle[];
}

interface Relation {
  readonly id?: string;
  readonly type: string;
  readonly path: string;
}

export async function readWorkbook(archive: Archive): Promise<Workbook> {
  const pathOf = (relations: readonly Relation[], wanted: string): string | undefined =>
    relations.find(({ type, path }) => type === wanted && archive.has(path))?.path;
  const root = archive.has('_rels/.rels') ? await readRelations(archive, '') : [];
  const main = pathOf(root, 'officeDocument') ?? 'xl/workbook.xml';
  const relations = await readRelations(archive, main);
  const byId = new Map(relations.map(({ id, path }) => [id, path]));

  const sheets: { title: string; path: string }[] = [];
  await visit(archive, main, {
    open(tag, attributes) {
      if (tag !== 'sheet' || (attributes.state ?? 'visible') !== 'visible') return;
      const path = byId.get(Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1]);
      if (path !== undefined) sheets.push({ title: unescapeText(attributes.name ?? ''), path });
    },
  });

  const stringsPath = pathOf(relations, 'sharedStrings');
  const stylesPath = pathOf(relations, 'styles');
  return {
    sheets,
    strings: stringsPath === undefined ? [] : await readStrings(archive, stringsPath),
    styles: stylesPath === undefined ? [] : await readStyles(archive, stylesPath),
  };
}

/** The parts that `part` refers to; "" is the package itself. No part has a fixed name but these lists. */
async function readRelations(archive: Archive, part: string): Promise<Relation[]> {
  const relations: Relation[] = [];
  await visit(archive, part.replace(/[^/]*$/, '_rels/$&.rels'), {
    open(_, { Id, Type = '', Target }) {
      if (Target === undefined) return;
      relations.push({
        id: Id,
        type: Type.slice(Type.lastIndexOf('/') + 1),
        path: resolvePath(part, Target),
      });
    },
  });
  return relations;
}

function resolvePath(from: string, target: string): string {
  const steps = target.split(/[/\\]/);
  const path = steps[0] === '' ? [] : from.split('/').slice(0, -1);
  for (const step of steps) {
    if (step === '..') path.pop();
    else if (step !== '' && step !== '.') path.push(step);
  }
  return path.join('/');
}

async function visit(archive: Archive, path: string, handler: XmlHandler): Promise<void> {
  await archive.verify(path, MAX_PART_BYTES);
  for await (const _ of parseXml(archive, path, MAX_PART_BYTES, handler));
}

async function readStrings(archive: Archive, path: string): Promise<string[]> {
  const strings: string[] = [];
  await visit(archive, path, {
    open(tag) {
      if (tag === 'si') strings.push('');
    },
    close(tag, text, parent) {
      // A string is made of runs; `rPh` holds its pronunciation.
      if (tag === 't' && parent !== 'rPh') strings[strings.length - 1] += unescapeText(text);
    },
  });
  return strings;
}

async function readStyles(archive: Archive, path: string): Promise<NumberStyle[]> {
  const custom = new Map<number, NumberStyle>();
  const styles: NumberStyle[] = [];
  await visit(archive, path, {
    open(tag, { numFmtId, formatCode = '' }, parent) {
      const id = Number(numFmtId);
      if (parent === 'numFmts') custom.set(id, customStyle(formatCode));
      else if (tag === 'xf' && parent === 'cellXfs') styles.push(custom.get(id) ?? builtInStyle(id));
    },
  });
  return styles;
}

/** The numbered formats of ECMA-376, the East Asian dates among them. */
function builtInStyle(id: number): NumberStyle {
  const within = (first: number, last: number): boolean => id >= first && id <= last;
  if (within(18, 21) || within(32, 33) || within(45, 47)) return 'clock';
  return within(14, 22) || within(27, 36) || within(50, 58) ? 'date' : 'plain';
}

function customStyle(format: string): NumberStyle {
  // Literal text, as in 0.0 "days", and colours or locales in brackets say nothing about the value.
  const codes = format.slice(0, MAX_FORMAT_LENGTH).replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]/gi, '');
  if (/general/i.test(codes)) return 'plain';
  if (/[dy]/i.test(codes)) return 'date';
  return /[hms]/i.test(codes) ? 'clock' : 'plain';
}
