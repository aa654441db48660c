import { createRandom } from '@kmpc/core';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { listColumns } from '../src/index.js';
import { expectRefusal, firstOrder, range, read, source, timed } from './helpers.js';

const random = createRandom(1);
const INPUTS = range(400, () => Math.floor(5 * random()));
const STARTS = [0];
for (const u of INPUTS) STARTS.push(0.8 * STARTS.at(-1) + 0.5 * u);
/** The continuous plant that is y' = 0.8 y + 0.5 u at steps of 1 s. */
function plant(t) {
  const k = Math.floor(t + 1e-9);
  return [INPUTS[k], 2.5 * INPUTS[k] + (STARTS[k] - 2.5 * INPUTS[k]) * 0.8 ** (t - k)];
}
const csv = (rows, header = 't,u,y') => [header, ...rows].join('\n');
const near = (value, within) => ({ asymmetricMatch: (actual) => Math.abs(actual - value) < within });

describe('a log of changes gives back its samples', () => {
  // A coarse sensor, so that the output stands still too.
  const rows = range(120, (k) => [
    Math.floor(k / 17) % 3,
    Math.round(3 * Math.sin(k / 4) + (k % 7 < 4 ? k % 2 : 0)) + 0,
  ]);
  rows[119][1] = 9;
  const changed = (k, signal) => k === 0 || rows[k][signal] !== rows[k - 1][signal];
  const stamp = (k) => new Date(Date.UTC(2024, 2, 5, 23, k)).toISOString();
  const wide = (blank) =>
    rows.map((row, k) => [stamp(k), ...row.map((value, signal) => (changed(k, signal) ? value : blank))]);
  const readings = rows.flatMap((row, k) =>
    row.flatMap((value, signal) => (changed(k, signal) ? [[stamp(k), 'uy'[signal], value]] : [])),
  );
  const grouped = readings.toSorted((a, b) => a[1].localeCompare(b[1]));

  test.each(
    Object.entries({
      'empty cells': csv(wide('')),
      'no row without news': csv(wide('').filter((row) => row[1] !== '' || row[2] !== '')),
      'NaN for no news': csv(rows.map(([u, y], k) => [stamp(k), changed(k, 0) ? u : 'NaN', y])),
      'newest first': csv(wide('').reverse()),
      'long format': csv(readings, 'Timestamp,TagName,Value'),
      'long format, by signal': csv(grouped, 'when,what,how much'),
      'long format, newest first': csv(grouped.toReversed(), 'time,tag,value'),
      'long format, with other columns': csv(
        readings.map(([time, name, value], k) => [
          k,
          'rig',
          `plc.${name}`,
          `${value} ${name === 'u' ? '%' : 'bar'}`,
          192,
          time,
        ]),
        'id,_measurement,_field,_value,quality,_time',
      ),
    }),
  )('with %s', async (_, file) => {
    expect(await read(file, { resample: 60 })).toMatchObject({
      sampleTime: 60,
      episodes: [rows],
      warnings: [],
    });
    await expect(read(file)).rejects.toThrow(/--resample/);
  });

  test('and names the signals of a long one', async () => {
    const file = csv(grouped, 'time,tag,value');
    expect(await listColumns(source(file))).toEqual({
      names: ['time', 'tag', 'value', 'u', 'y'],
      time: 'time',
    });
    await expectRefusal(read(file, { outputs: ['yy'], resample: 60 }), 'unknown-column', /did you mean "y"/);
    await expectRefusal(
      read(file, { sampleTime: 60 }),
      'ambiguous-time',
      /--resample in place of --sample-time/,
    );
    await expectRefusal(
      read(csv([...readings, ...readings], 'time,tag,value'), { resample: 60 }),
      'backward-time',
      /--episode/,
    );
  });
});

test('an input that changes between samples counts by its share, and states and runs may be long too', async () => {
  const run = (name) =>
    ['0,u,on', '0,y,1', '0.25,u,off', '1,y,2', '1.5,u,on', '2,y,3'].map((row) => `${row},${name}`);
  const { episodes } = await read(csv([...run('a'), ...run('b')], 't,tag,value,run'), {
    resample: 1,
    episode: 'run',
  });
  expect(episodes.map(String)).toEqual(['0.25,1,0.5,2,1,3', '0.25,1,0.5,2,1,3']);
});

test('uneven steps give the plant', async () => {
  const times = range(399, (k) => [k, ...(random() < 0.6 ? [k + 0.2 + 0.6 * random()] : [])]).flat();
  const file = csv(times.map((t) => [t, ...plant(t)]));
  await expectRefusal(read(file), 'uneven-time', /--resample/);
  const { episodes, warnings } = await read(file, { resample: 1 });
  expect([firstOrder(episodes), warnings]).toEqual([[near(0.8, 0.005), near(0.5, 0.01)], []]);
});

describe('thinning', () => {
  const fine = (noise) => range(7980, (k) => [k / 20, plant(k / 20)[0], plant(k / 20)[1] + noise(k / 20)]);

  test.each([
    ['no noise', () => 0],
    ['a tone that would fold down to a slow one', (t) => 2 * Math.sin(2 * Math.PI * 1.05 * t)],
    ['white noise', () => random() - 0.5],
  ])('gives the plant, with %s', async (_, noise) => {
    const { episodes, warnings } = await read(csv(fine(noise)), { resample: 1 });
    expect([firstOrder(episodes), warnings]).toEqual([[near(0.8, 0.01), near(0.5, 0.02)], []]);
  });

  test('takes a given step in place of times', async () => {
    const rows = fine(() => 0).slice(0, 400);
    const untimed = csv(
      rows.map((row) => row.slice(1)),
      'u,y',
    );
    const { episodes } = await read(untimed, { sampleTime: 0.05, resample: 1 });
    expect(episodes.flat(2)).toEqual(
      (await read(csv(rows), { resample: 1 })).episodes.flat(2).map((value) => expect.closeTo(value, 9)),
    );
    await expectRefusal(read(untimed, { resample: 1 }), 'ambiguous-time', /--sample-time/);
  });

  test('delays nothing, keeps a constant exactly, and names the nearest row', async () => {
    const { episodes, dataset } = await read(csv(range(20_001, (k) => [1.7e9 + k / 100, 0.1, 1e6 + k])), {
      resample: 0.1,
    });
    expect(episodes).toEqual([range(1999, (k) => [0.1, expect.closeTo(1e6 + 10 * (k + 1), 3)])]);
    for await (const { origin } of dataset.segments())
      expect([...origin.rows.slice(0, 3)]).toEqual([12, 22, 32]);
  });
});

test('an outage and a stopped logger end the episode, and the input holds through them', async () => {
  const rows = range(30, (k) => [
    k < 20 ? k : k + 100,
    k === 0 ? 1 : k === 10 ? 2 : '',
    k === 10 ? 'Bad' : k < 20 ? k : k + 50,
  ]);
  const { episodes, warnings } = await read(csv(rows), { resample: 1 });
  expect(episodes.map((episode) => [episode.length, episode[0][0]])).toEqual([
    [10, 1],
    [9, 2],
    [10, 2],
  ]);
  expect(warnings).toEqual([
    expect.stringMatching(/row 12: "y" has no usable value/),
    expect.stringMatching(/row 22: nothing was logged for the 101 s/),
  ]);
});

test('files of different rates can be fitted together', async () => {
  const files = [timed(range(9, (k) => k)), timed(range(5, (k) => 2 * k))];
  expect(await read(files, { resample: 2 })).toMatchObject({ sampleTime: 2, lengths: [3, 5] });
});

test('a step that suits no reading is pointed out', async () => {
  const file = timed(range(9, (k) => k));
  expect((await read(file, { resample: 0.25 })).warnings).toEqual([expect.stringContaining('filled in')]);
  await expectRefusal(read(file, { resample: 1e-9 }), 'invalid-sample-time', /every 1 s/);
  await expectRefusal(read(file, { resample: 50 }), 'no-data', /shorter --resample/);
  await expectRefusal(
    read(timed(range(9, (k) => 1000 * k)), { resample: 1 }),
    'ambiguous-time',
    /--time-unit/,
  );
  await expectRefusal(read(file, { resample: 0 }), 'invalid-sample-time', /got 0/);
});

test('any readings give samples within their range, or a refusal', () => {
  const cell = fc.constantFrom(1, 2, 2.5, 3, 1, 3, '', '', 'Bad');
  const step = fc.constantFrom(0, 0.1, 0.37, 1, 1, 1, 1, 4, 300, 1e12);
  const rows = fc.array(fc.tuple(step, cell, cell, cell), { minLength: 8, maxLength: 60, size: 'max' });
  const property = fc.asyncProperty(
    rows,
    fc.constantFrom(0.3, 1, 2.5),
    fc.boolean(),
    async (list, resample, isLong) => {
      let time = 0;
      const wide = list.map(([step, ...cells]) => {
        time += step;
        return [time, ...cells];
      });
      const long = wide.flatMap(([t, ...cells]) =>
        cells.flatMap((value, at) => (value === '' ? [] : [[t, 'uyz'[at], value]])),
      );
      const file = isLong ? csv(long, 't (s),tag,value') : csv(wide, 't (s),u,y,z');
      const outcome = await read(file, { outputs: ['y', 'z'], resample }).catch((error) => error);
      if (outcome instanceof Error) expect(outcome.name).toBe('KmpcError');
      else expect(outcome.episodes.flat(2).filter((value) => !(Math.abs(value - 2) < 1 + 1e-9))).toEqual([]);
    },
  );
  return fc.assert(property, { numRuns: 200, seed: 1 });
});

test('an angle is interpolated the short way round', async () => {
  const wrap = (angle) => Math.atan2(Math.sin(angle), Math.cos(angle));
  const file = `t,u,y\n${range(30, (k) => [k, 1, wrap(0.6 * k)]).join('\n')}`;
  const { episodes } = await read(file, { resample: 0.75 }, { findAngles: (outputs) => outputs });
  expect(episodes).toEqual([range(39, (k) => [1, expect.closeTo(0.45 * k, 9)])]);
});
