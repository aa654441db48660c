import { expect, test } from 'vitest';
import { readLogs } from '../src/index.js';
import { episodesOf, expectRefusal, range, read, source, timed, UY } from './helpers.js';

test('each file is an episode, and its time may start again', async () => {
  expect(await read([timed([0, 1, 2]), timed([0, 1])])).toMatchObject({ lengths: [3, 2], warnings: [] });
});

test.each([
  ['a', 'a', 'b', 'b', 'a'],
  ['1', '1.0', '2', '2', '1'],
])('a change of label splits: %s', async (...runs) => {
  const file = `run,t,u,y\n${runs.map((run, k) => `${run},${k % 2},1,2`).join('\n')}`;
  expect(await read(file, { episode: 'run' })).toMatchObject({ lengths: [2, 2, 1], warnings: [] });
});

test('a gap splits', async () => {
  const { lengths, sampleTime, warnings } = await read(timed([0, 0.1, 0.2, 0.4, 0.5]));
  expect([lengths, sampleTime]).toEqual([[3, 2], 0.1]);
  expect(warnings).toEqual([
    expect.stringMatching(/log.csv, row 5, column "t": a gap of 0.2 s before "0.4"/),
  ]);
});

test.each(['', 'NaN', 'n/a', '#N/A', '#DIV/0!', '-inf', '1e999'])(
  '%j splits where the column is used',
  async (cell) => {
    const file = `u,t,y,other\n1,0,1,${cell}\n2,1,2,0\n${cell},2,3,0\n4,3,4,0\n5,${cell},5,0\n6,5,6,0`;
    const { episodes, warnings } = await read(file);
    expect(episodes).toEqual([
      [
        [1, 1],
        [2, 2],
      ],
      [[4, 4]],
      [[6, 6]],
    ]);
    expect(warnings).toEqual([
      expect.stringContaining('row 4, column "u"'),
      expect.stringContaining('row 6, column "t"'),
    ]);
  },
);

test('a run of missing rows is one warning, at the start of a file too', async () => {
  const { lengths, warnings } = await read('t,u,y\n0,,\n1,1,\n2,1,NaN\n3,1,2\n4,1,2');
  expect(lengths).toEqual([2]);
  expect(warnings).toEqual([expect.stringMatching(/row 2, .* 3 rows, up to row 4/)]);
});

test('with no times, a row of bare separators is a missing sample', async () => {
  const { lengths, warnings } = await read('u,y\n1,2\n\n1,2\n,\n1,2\n,\n', { sampleTime: 1 });
  expect(lengths).toEqual([2, 1]);
  expect(warnings).toEqual([expect.stringContaining('row 5: every cell is empty')]);
});

test('between spaces, a short row is not read into the wrong columns', async () => {
  const { episodes } = await read('u y z\n1 2 3\n5 6\n7 8 9');
  expect(episodes).toEqual([[[1, 2]], [[7, 8]]]);
});

test('logs joined with their headers split at the join', async () => {
  expect((await read(`${timed([0, 1, 2])}\n${timed([0, 1])}`)).lengths).toEqual([3, 2]);
});

test('a used column with no values is named', () =>
  expectRefusal(read('t,u,y\n0,1,\n1,2,'), 'no-data', /column "y": the cell is empty, and no row/));

test('warnings come once however many passes are made, and are capped', async () => {
  const warnings = [];
  const file = `u,y\n${range(90_000, (k) => (k % 900 === 1 ? '1,' : '1,2')).join('\n')}`;
  const dataset = await readLogs([source(file)], UY, { onWarning: (message) => warnings.push(message) });
  for await (const _ of dataset.segments()) break;
  const passes = await Promise.all([episodesOf(dataset), episodesOf(dataset)]);
  expect(passes[1]).toEqual(passes[0]);
  expect(new Set(warnings).size).toBe(21);
  expect(warnings.slice(20)).toEqual(['101 warnings in all; the last 81 are not shown']);
});

test('a long episode comes in segments that can be kept', async () => {
  const dataset = await readLogs([source(timed(range(50_000, (k) => k)))], UY);
  const segments = [];
  for await (const segment of dataset.segments()) segments.push(segment);
  expect(segments.map((segment) => segment.startsEpisode)).toEqual([true, false, false, false]);
  expect(segments.flatMap((segment) => [...segment.inputs])).toEqual(range(50_000, (k) => k));
});

test('an endless log streams, and is closed when the reader stops', async () => {
  let opened = 0;
  function* open() {
    opened++;
    try {
      yield Buffer.from('t,u,y\n');
      for (let k = 0; ; k++) yield Buffer.from(`${k},1,2\n`);
    } finally {
      opened--;
    }
  }
  const dataset = await readLogs([{ name: 'endless', open }], UY);
  for await (const _ of dataset.segments()) {
    expect(opened).toBe(1);
    break;
  }
  expect(opened).toBe(0);
});
