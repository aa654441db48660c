import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const scratch = mkdtempSync(join(tmpdir(), 'kmpc-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

export function summarise(times) {
  const sorted = times.toSorted((a, b) => a - b);
  return { median: sorted[sorted.length >> 1], worst: sorted.at(-1) };
}

/**
 * Microseconds for each case: the best of three passes, after a warm-up. `prepare` does a case's
 * untimed work and returns the call to time.
 */
export function timeEach(cases, prepare) {
  for (let i = 0, end = performance.now() + 500; performance.now() < end; i++)
    prepare(cases[i % cases.length])();
  const best = cases.map(() => Infinity);
  for (let pass = 0; pass < 3; pass++) {
    for (const [i, one] of cases.entries()) {
      const call = prepare(one);
      const start = performance.now();
      call();
      best[i] = Math.min(best[i], 1e3 * (performance.now() - start));
    }
  }
  return summarise(best);
}

export const largestError = (solution, exact) => Math.max(...exact.map((x, i) => Math.abs(x - solution[i])));

function cell(value) {
  if (typeof value !== 'number') return value ?? '';
  return value !== 0 && value < 1e-3
    ? value.toExponential(0)
    : Number(value.toPrecision(3)).toLocaleString('en-US', { maximumFractionDigits: 5 });
}

export function printTable(title, head, rows) {
  const lines = [head, head.map(() => '---'), ...rows].map((row) => `| ${row.map(cell).join(' | ')} |`);
  console.log(`\n${title}\n\n${lines.join('\n')}`);
}
