import { expect, test } from 'vitest';
import { readTable } from '../src/index.js';
import { expectRefusal, source } from './helpers.js';

const of = (...values) => Float64Array.from(values);

test('gives uneven times in seconds, and every other column of numbers', async () => {
  expect(
    await readTable(source('Time (min);level;note;flow;\n1;0,5;start;3;\n1,5;2;;4;\n10;1;end;5;')),
  ).toEqual({
    names: ['level', 'flow'],
    time: of(60, 90, 600),
    values: [of(0.5, 2, 1), of(3, 4, 5)],
  });
});

test('gives the named columns, and counts timestamps from the first row', async () => {
  const file = 'timestamp,a,b\n2024-03-01 10:00:00.3,1,2\n2024-03-01 10:00:00.4,,4';
  expect(await readTable(source(file), ['B'])).toEqual({
    names: ['b'],
    time: of(0, 0.1),
    values: [of(2, 4)],
  });
});

test('a timestamp that spaces cut in two is one time', async () => {
  const file = 'time r\n2024-03-01 10:00:00 1.5\n2024-03-01 10:01:00 2.5';
  expect(await readTable(source(file))).toEqual({ names: ['r'], time: of(0, 60), values: [of(1.5, 2.5)] });
});

test('one column, or one row, is a table', async () => {
  expect(await readTable(source('r\n1\n2.5\n'))).toEqual({ names: ['r'], values: [of(1, 2.5)] });
  expect(await readTable(source('t,r\n0,7'))).toEqual({ names: ['r'], time: of(0), values: [of(7)] });
});

test.each([
  ['t,r\n0,1\n1,', 'bad-cell', /row 3, column "r": the cell is empty/],
  ['t,r\n0,1\n1,high', 'bad-cell', /row 3, column "r": "high"/],
  ['t,r\n0,high\n1,1', 'bad-cell', /row 2, column "r": "high"/],
  ['t,r\n0,1\nNaN,2', 'bad-cell', /row 3, column "t"/],
  ['a,b\n0,1\n,\n1,2', 'bad-cell', /row 3/],
  ['r\nNaN\n1\n2', 'bad-cell', /row 2/],
  ['r\n1\nhigh\n2', 'bad-cell', /row 3/],
  ['t,r\n0,1\n0,2', 'repeated-time', /row 3/],
  ['t,r\n1,1\n0,2', 'backward-time', /row 3/],
  ['t\n0\n1', 'no-data', /other than the time/],
])('%j is refused', (file, code, message) => expectRefusal(readTable(source(file)), code, message));
