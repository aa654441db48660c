import { type CWriter, KmpcError } from '@kmpc/core';

export type Precision = 'double' | 'float';

const LINE_WIDTH = 100;

/** Collects a file's constants. Templates write the prefix as `px_` and `PX_`. */
export interface Writer extends CWriter {
  readonly realBytes: number;
  /** The declarations so far, and their size in bytes. */
  tables(): { text: string; bytes: number };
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

export function createWriter(real: Precision): Writer {
  const realBytes = real === 'float' ? 4 : 8;
  const suffix = real === 'float' ? 'f' : '';
  const declarations = new Map<string, string>();
  let bytes = 0;

  function literal(value: number): string {
    if (Number.isNaN(value)) return 'NAN';
    if (!Number.isFinite(value)) return value > 0 ? 'INFINITY' : '-INFINITY';
    const digits = real === 'float' ? floatDigits(value) : String(value);
    return `${digits}${/[.e]/.test(digits) ? '' : '.0'}${suffix}`;
  }

  function table(hint: string, values: ArrayLike<number>): string {
    const body = `[${values.length}] = {\n${wrap(Array.from(values, literal))}\n};`;
    const stem = `px_${hint.replace(/\W/g, '_')}_table`;
    let name = stem;
    for (let copy = 2; declarations.has(name) && declarations.get(name) !== body; copy++)
      name = `${stem}${copy}`;
    if (!declarations.has(name)) bytes += realBytes * values.length;
    declarations.set(name, body);
    return name;
  }

  return {
    real,
    realBytes,
    literal,
    math: (name) => name + suffix,
    table,
    tables: () => ({
      text: [...declarations].map(([name, body]) => `static const px_real ${name}${body}`).join('\n\n'),
      bytes,
    }),
  };
}
