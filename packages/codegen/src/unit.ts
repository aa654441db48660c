import { type CUnit, KmpcError } from '@kmpc/core';
import { specialise } from './specialise.js';
import { paragraphs } from './text.js';

export type Precision = 'double' | 'float';

/** Of the tables, so that they can be read in an editor. */
const LINE_WIDTH = 100;

const SMALLEST_NORMAL_FLOAT = 2 ** -126;

/** Collects one C file. Its text still has `px_` and `PX_` for the prefix. */
export interface Unit extends CUnit {
  readonly realBytes: number;
  /** The size of the tables so far. */
  tableBytes(): number;
  /** The macros, then the tables, then the sources. `shared` holds the sizes that the header defines. */
  text(shared?: Readonly<Record<string, number>>): string;
}

/** The shortest decimal that gives this float back. */
function floatDigits(value: number): string {
  const rounded = Math.fround(value);
  if (!Number.isFinite(rounded)) {
    throw new KmpcError(
      'precision-unreachable',
      `the controller holds the number ${value}, which is too large for single precision: export it in double`,
    );
  }
  // A subnormal constant is slow to multiply by, and is as good as 0.
  if (Math.abs(rounded) < SMALLEST_NORMAL_FLOAT) return '0';
  for (let digits = 6; ; digits++) {
    const short = Number(rounded.toPrecision(digits));
    if (Math.fround(short) === rounded) return String(short);
  }
}

/** Items with commas, in indented lines. */
function wrap(items: readonly string[]): string {
  const lines = [' '];
  for (const item of items) {
    if (lines[lines.length - 1].length + item.length + 2 > LINE_WIDTH) lines.push(' ');
    lines[lines.length - 1] += ` ${item},`;
  }
  return lines.join('\n');
}

/** Two parts may define the same thing, if they agree. */
function defineOnce(definitions: Map<string, string>, name: string, text: string): boolean {
  if (!/^\w+$/.test(name) || (definitions.get(name) ?? text) !== text)
    throw new KmpcError('not-exportable', `${name} is no C name, or is defined twice with different values`);
  const isNew = !definitions.has(name);
  definitions.set(name, text);
  return isNew;
}

const TABLE_PLACEMENT = `/* To put the tables in a section of your choice, define PX_TABLE_SECTION as its name in quotes. */
#ifdef PX_TABLE_SECTION
#define PX_TABLE __attribute__((section(PX_TABLE_SECTION)))
#else
#define PX_TABLE
#endif`;

/** @param movableTables - The firmware may choose the tables' section. The self-test's recording stays where it is. */
export function createUnit(real: Precision, movableTables = false): Unit {
  const realBytes = real === 'float' ? 4 : 8;
  const suffix = real === 'float' ? 'f' : '';
  const [macros, arrays] = [new Map<string, string>(), new Map<string, string>()];
  const sizes: Record<string, number> = {};
  const sources: string[] = [];
  let bytes = 0;

  function literal(value: number): string {
    if (Number.isNaN(value)) return 'NAN';
    if (!Number.isFinite(value)) return value > 0 ? 'INFINITY' : '-INFINITY';
    const digits = real === 'float' ? floatDigits(value) : String(value);
    return `${digits}${/[.e]/.test(digits) ? '' : '.0'}${suffix}`;
  }

  function declaration(values: ArrayLike<number>): string {
    const whole = values instanceof Int32Array;
    const items = Array.from(values, (value) => (whole ? String(value) : literal(value)));
    return `static const ${whole ? 'long' : 'px_real'} @[${values.length}]${movableTables ? ' PX_TABLE' : ''} = {\n${wrap(items)}\n};`;
  }

  function declare(name: string, values: ArrayLike<number>, text = declaration(values)): string {
    if (defineOnce(arrays, name, text))
      bytes += (values instanceof Int32Array ? 4 : realBytes) * values.length;
    return name;
  }

  return {
    real,
    realBytes,
    literal,
    math: (name) => name + suffix,
    table(hint, given) {
      const values = Array.from(given);
      const text = declaration(values);
      const stem = `px_${hint.replace(/\W/g, '_')}_table`;
      let name = stem;
      for (let copy = 2; (arrays.get(name) ?? text) !== text; copy++) name = `${stem}${copy}`;
      return declare(name, values, text);
    },
    sizes(values) {
      for (const [name, value] of Object.entries(values)) {
        sizes[name] = Number(value);
        defineOnce(macros, `PX_${name}`, `${sizes[name]}L`);
      }
    },
    constants(values) {
      for (const [name, value] of Object.entries(values))
        defineOnce(macros, `PX_${name}`, `((px_real)${literal(value)})`);
    },
    tables(values) {
      for (const [name, entries] of Object.entries(values)) declare(`px_${name}`, entries);
    },
    source: (text) => void sources.push(text),
    tableBytes: () => bytes,
    text: (shared) =>
      paragraphs(
        [...macros].map(([name, value]) => `#define ${name} ${value}`).join('\n'),
        ...(movableTables ? [TABLE_PLACEMENT] : []),
        ...[...arrays].map(([name, text]) => text.replace('@', name)),
        // Two packages' copies of one file may differ in their stand-ins, so they are compared as they are written.
        ...new Set(sources.map((source) => specialise(source, { ...sizes, ...shared }))),
      ),
  };
}
