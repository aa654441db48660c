import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runExamples } from '../support/examples.js';

test('the guide keeps two rooms in their comfort band, within what the boiler gives', async () => {
  const { folder } = await runExamples('docs/two-rooms.md');
  const read = (name) => readFileSync(join(folder, 'rooms', name), 'utf8');
  const [header, ...lines] = read('trajectory.csv')
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  const column = (name) => lines.map((line) => Number(line[header.indexOf(name)]));
  const hours = lines.map((_, k) => (k / 4) % 24);
  for (const [room, byDay] of [
    ['lounge', 20],
    ['study', 19],
  ]) {
    const margins = column(room).map(
      (temperature, k) => temperature - (hours[k] >= 7 && hours[k] < 22 ? byDay : 16),
    );
    expect(Math.min(...margins), room).toBeGreaterThan(-0.05);
    // It does not heat for nothing: it rides the band's edge at noon, and cools at night.
    expect(margins[36 * 4], room).toBeLessThan(0.2);
    expect(column(room)[26 * 4], room).toBeLessThan(byDay - 1);
  }
  const total = column('lounge heat').map((heat, k) => heat + column('study heat')[k]);
  expect(Math.max(...total)).toBeCloseTo(5, 3);
  expect(JSON.parse(read('summary.json')).faults).toBe(0);
});
