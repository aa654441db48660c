import { isKmpcError } from '@kmpc/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expectRefusal, range, read } from './helpers.js';

const ROWS = 24;
const phrase = (...words) =>
  fc
    .tuple(
      fc.constantFrom(...words),
      fc.array(fc.constantFrom('1', '2', '12', '3.5', 'in', 'hot', 'no.'), { maxLength: 3 }),
    )
    .map((parts) => parts.flat().join(' '));
const value = (column, k) => 100 * column + ((k * k) % 7) + 0.25;
const TIMES = [(k) => k / 2, (k) => `2024-03-18 09:00:${10 + k}`, (k) => `18.03.2024 09:${10 + k}:00`];

/** A time, two to four signals and up to two columns of text, in any order after the time. */
const tables = fc.record({
  titles: fc.array(phrase('Tank', 'Run', '2024', 'Step test'), { maxLength: 2 }),
  names: fc.tuple(
    ...['Valve', 'Level', 'Flow', 'Temp', 'Mode', 'Note'].map((name) =>
      fc.oneof(fc.constant(name), phrase(name)),
    ),
  ),
  order: fc
    .shuffledSubarray([2, 3, 4, 5])
    .chain((extra) => fc.shuffledSubarray([0, 1, ...extra], { minLength: extra.length + 2 })),
  texts: fc.array(phrase('step', 'ok', '7 of', 'a, b', 'x; 1'), { minLength: 1, maxLength: 3 }),
  time: fc.nat(TIMES.length - 1),
  decimalComma: fc.boolean(),
});

function write({ titles, names, order, texts, time, decimalComma }, separator, quotesSpaces) {
  const needsQuotes = (cell) => cell.includes(separator) && (separator !== ' ' || quotesSpaces);
  const line = (cells) => cells.map((cell) => (needsQuotes(cell) ? `"${cell}"` : cell)).join(separator);
  const number = (one) =>
    decimalComma && typeof one === 'number' ? String(one).replace('.', ',') : String(one);
  const cell = (column, k) => (column < 4 ? number(value(column, k)) : texts[k % texts.length]);
  const rows = range(ROWS, (k) => line([number(TIMES[time](k)), ...order.map((column) => cell(column, k))]));
  return [...titles, line(['Time', ...order.map((column) => names[column])]), ...rows].join('\n');
}

test('one table gives the same samples with every separator, or a message that names the doubt', () => {
  const expected = [range(ROWS, (k) => [value(0, k), value(1, k)])];
  const property = fc.asyncProperty(tables, async (table) => {
    const columns = { inputs: [table.names[0]], outputs: [table.names[1]] };
    const right = { episodes: expected, sampleTime: [0.5, 1, 60][table.time] };
    for (const separator of ',;\t|') {
      const file = write(table, separator);
      expect(await read(file, columns), file).toMatchObject({ ...right, warnings: [] });
    }
    // Spaces cannot always be told from separators, since titles and many writers have no quotes.
    for (const quotes of [true, false]) {
      const file = write(table, ' ', quotes);
      const outcome = await read(file, columns).catch((error) => error);
      const messages = isKmpcError(outcome) ? [outcome.message] : outcome.warnings;
      if (messages.length > 0) expect(messages.join(), file).toMatch(/spaces.*quotes/i);
      else expect(outcome, file).toMatchObject(right);
    }
  });
  return fc.assert(property, { numRuns: Number(process.env.KMPC_PROPERTY_CASES ?? 150), seed: 1 });
});

const lines = (line) => range(ROWS, line).join('\n');
const SAMPLES = [range(ROWS, (k) => [k + 0.5, 2.5])];

test.each([
  [`t u\ty\n${lines((k) => `${k} ${k}.5\t2.5`)}`],
  [`t u y\t\n${lines((k) => `${k} ${k}.5 2.5\t`)}`],
  [`t u y note\n${lines((k) => `${k} ${k},5 2,5 ok`)}`],
  [`t u y note\n${lines((k) => `${k} ${k}.5 2.5 ok,fine`)}`],
  [`t\tu\ty\tbits\n${lines((k) => `${k}\t${k}.5\t2.5\t1,0,1,1,0,1,10,11,12,13,14`)}`],
  [lines((k) => `Run 2\t${k}.5\t2.5`), { inputs: ['2'], outputs: ['3'], sampleTime: 1 }],
  [`Rig 4, second try\n${lines((k) => `${k},5;2,5`)}`, { inputs: ['1'], outputs: ['2'], sampleTime: 1 }],
])('the separator is found, case %#', async (file, columns) =>
  expect(await read(file, columns)).toMatchObject({ episodes: SAMPLES, warnings: [] }),
);

test('a separator in doubt is named, and the user can give it', async () => {
  const file = lines((k) => `${k}.5,2.5,7|8`);
  const columns = { inputs: ['1'], outputs: ['2'], sampleTime: 1 };
  expect((await read(file, columns)).warnings).toEqual([expect.stringMatching(/comma.*pipe.*--separator/)]);
  for (const separator of ['comma', ','])
    expect(await read(file, { ...columns, separator })).toMatchObject({ episodes: SAMPLES, warnings: [] });
  const ambiguous = lines((k) => `${k},5 2,5`);
  expect((await read(ambiguous, { ...columns, separator: 'space' })).episodes).toEqual(SAMPLES);
  await expectRefusal(read(file, { separator: 'dot' }), 'invalid-separator', /comma, semicolon, tab/);
});
