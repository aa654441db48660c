import { fstatSync, writeFileSync } from 'node:fs';
import type { Facts } from '@kmpc/closed-loop/internal';
import { attempt } from './files.js';

/** What a command has to say: one JSON object, or the same in lines of text. */
export interface Outcome {
  readonly json: object;
  readonly lines: readonly string[];
  /** Printed after the result, which they explain. */
  readonly warnings?: readonly string[];
  /** A certificate or a run failed. */
  readonly failed?: boolean;
}

/** A name from a user's file must not be able to steer the terminal. */
function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, '\uFFFD');
}

export function print({ json, lines, warnings = [] }: Outcome, asJson: boolean): void {
  const text = `${asJson ? toJson(json) : printable(lines.join('\n'))}\n`;
  const { fd } = process.stdout;
  // Node's stream to a file takes a short write for a whole one.
  if (fstatSync(fd).isFile()) attempt('standard output', () => writeFileSync(fd, text));
  else process.stdout.write(text);
  for (const warning of warnings) warn(warning);
}

export function toJson(value: object): string {
  return JSON.stringify(value, (_key, entry) => (entry instanceof Float64Array ? [...entry] : entry), 2);
}

export function complain(kind: 'warning' | 'error', message: string): void {
  process.stderr.write(`${kind}: ${printable(message)}\n`);
}

export function warn(message: string): void {
  complain('warning', message);
}

/** Rows in aligned columns. */
export function table(rows: Facts | readonly (readonly string[])[]): string[] {
  const widths = (rows[0] ?? []).map((_, i) => Math.max(...rows.map((row) => row[i].length)));
  return rows.map((row) =>
    row
      .map((cell, i) => cell.padEnd(widths[i]))
      .join('  ')
      .trimEnd(),
  );
}
