import { describe, expect, test } from 'vitest';
import { expectRefusal, range, read, source } from './helpers.js';

const COUNT = 40;
const u = (k) => (k * 7) % 5;
const y = (k) => 20.5 + ((k * k) % 11);
const samples = (from, to) => range(to - from, (k) => [u(from + k), y(from + k)]);
const ROWS = samples(0, COUNT);
const table = (header, line, count = COUNT) => [header, ...range(count, line)].join('\n');
const stamp = (seconds, digits = 0) =>
  new Date(Date.UTC(2024, 2, 5, 23, 59, 58) + 1000 * seconds)
    .toISOString()
    .slice(0, digits ? 20 + digits : 19);

describe('clocks of the same rows', () => {
  test.each([
    ['Timestamp,Test Time (s)', (k) => [stamp(k / 4), 100 + k / 4], 0.25],
    ['Date Time,Run time (s)', (k) => [stamp(1.5 * k), 1.5 * k], 1.5],
    ['Time,uptime', (k) => [stamp(k / 5).slice(11), 81_234 + 200 * k], 0.2],
    ['time,logged', (k) => [100 * k, stamp(k / 10, 3)], 0.1],
    ['time,date', (k) => [k / 2, stamp(30 * k)], 30],
    ['t,time', (k) => [k / 2, 7 + k / 2], 0.5],
    ['Step Time (s),Test Time (s)', (k) => [k % 30, k], 1],
    ['Time (s),us_since_boot', (k) => [Math.floor(k / 8), 125_000 * k], 0.125],
  ])('%s agree, and the finer counts', async (header, times, sampleTime) => {
    const lines = range(COUNT, (k) => [...times(k), u(k), y(k)]);
    for (const rows of [lines, lines.toReversed()])
      expect(await read([`${header},u,y`, ...rows].join('\n'))).toMatchObject({
        sampleTime,
        episodes: [ROWS],
        warnings: [],
      });
  });

  test('a regular dated clock is believed over one that disagrees', async () => {
    const file = table('Time (ms),Logged,u,y', (k) => [7.31 * k, stamp(2 * k), u(k), y(k)]);
    expect(await read(file)).toMatchObject({
      sampleTime: 2,
      warnings: [expect.stringMatching(/disagree.*"Logged" is taken/)],
    });
    expect(await read(file, { time: 'Time' })).toMatchObject({ sampleTime: 0.00731, warnings: [] });
  });

  test.each([
    ['t,Logged', (k) => [k * 60, stamp(k / 7)]],
    ['t,Logged', (k) => [k * 60, stamp(k)]],
    ['Run time (s),Motor time (s)', (k) => [k, 3 * k]],
  ])('%s disagree, and the user is asked', (header, times) =>
    expectRefusal(
      read(table(`${header},u,y`, (k) => [...times(k), u(k), y(k)])),
      'ambiguous-time',
      /clocks disagree.*--time/,
    ),
  );

  test.each([
    ['date,t,u,y', (k) => [`2024-03-${10 + 3 * (k >> 3)}`, 2 * k, u(k), y(k)]],
    ['Test Time,u,Step Time,y', (k) => [2 * k, u(k), (2 * k) % 60, y(k)]],
    ['time,t_y,u,y', (k) => [2 * k, 20 + k / 8, u(k), y(k)]],
  ])('%s has one clock', async (header, line) =>
    expect(await read(table(header, line))).toMatchObject({ sampleTime: 2, episodes: [ROWS], warnings: [] }),
  );

  test('a stated sample time is checked against the column', async () => {
    const { sampleTime, warnings } = await read(
      table('Sample rate,10 Hz\nTime (s),u,y', (k) => [k, u(k), y(k)]),
    );
    expect([sampleTime, warnings]).toEqual([
      1,
      [expect.stringMatching(/row 1 states a sample time of 0.1 s/)],
    ]);
  });

  test('a column that only looks like a clock is named, and not taken', async () => {
    const { sampleTime, warnings } = await read(table('zaman,u,y', (k) => [k / 4, u(k), y(k)]));
    expect([sampleTime, warnings]).toEqual([1, [expect.stringContaining('"zaman" rises evenly')]]);
  });
});

describe('signals with clocks of their own', () => {
  const SHIFT = 3;
  const layouts = [
    ['u Time,u,y Time,y', (a, b, c, d) => [stamp(a), b, stamp(c), d]],
    ['Time,u,Time,y', (a, b, c, d) => [a, b, c, d]],
    ['Time,u,Time.1,y', (a, b, c, d) => [stamp(a).slice(11), b, stamp(c).slice(11), d]],
    ['u,Timestamp,y,Timestamp', (a, b, c, d) => [b, stamp(a), d, stamp(c)]],
    ['t_u,t_y,u,y', (a, b, c, d) => [a, c, b, d]],
    ['t1,u,t2,y', (a, b, c, d) => [a, b, c, d]],
    ['time,u,y_time_ms,y', (a, b, c, d) => [a, b, 1000 * c, d]],
    ['Time A,u,Time B,y', (a, b, c, d) => [a, b, c, d]],
    ['Date,Time,u,Date,Time,y', (a, b, c, d) => [...stamp(a).split('T'), b, ...stamp(c).split('T'), d]],
  ];

  test.each(layouts)('%s are joined on time, and never by row', async (header, line) => {
    const file = table(header, (k) => line(k + SHIFT, u(k + SHIFT), k, y(k)));
    await expectRefusal(read(file), 'uneven-time', /different clocks.*--resample/);
    expect((await read(file, { resample: 1 })).episodes).toEqual([samples(SHIFT, COUNT)]);
  });

  test.each(layouts)('%s need no resampling while they show the same times', async (header, line) =>
    expect(await read(table(header, (k) => line(k, u(k), k, y(k))))).toMatchObject({
      sampleTime: 1,
      episodes: [ROWS],
      warnings: [],
    }),
  );

  test('are told apart however late they part, and --time pairs them with a warning', async () => {
    const file = table('t_u,u,t_y,y', (k) => [k, 1, k < 11_000 ? k : k + 1, 2], 11_010);
    await expectRefusal(read(file), 'uneven-time', /row 11002: .*different clocks/);
    expect((await read(file, { time: 't_u' })).warnings).toEqual([
      expect.stringContaining('pairs them by row'),
    ]);
  });

  test('may differ in rate and length', async () => {
    const file = table('Time,u,Time,y', (k) => [...(k < COUNT / 2 ? [2 * k, u(k)] : ['', '']), k, y(k)]);
    expect(await read(file, { resample: 1 })).toMatchObject({
      episodes: [range(COUNT, (k) => [u(k >> 1), y(k)])],
      warnings: [],
    });
  });

  test('do not include a count of running hours', async () => {
    const file = table('time,u,u_run_time,u_time,y', (k) => [k, u(k), 0, 5000 + k, y(k)]);
    expect((await read(file)).episodes).toEqual([ROWS]);
  });
});

describe('signals in different files', () => {
  const file = (name, signal, from, to, header = name[0], time = stamp) =>
    source(
      table(`time,${header}`, (k) => [time(from + k), signal(from + k)], to - from),
      name,
    );
  const JOIN = { resample: 1 };

  test('are joined on time, run by run, in any order', async () => {
    const [u1, u2] = [file('u1.csv', u, 2, 20), file('u2.csv', u, 100, 120)];
    const [y1, y2] = [file('y1.csv', y, 0, 20), file('y2.csv', y, 103, 120)];
    for (const files of [
      [u1, y1, u2, y2],
      [y1, y2, u1, u2],
    ])
      expect(await read(files, JOIN)).toMatchObject({
        episodes: [samples(2, 20), samples(103, 120)],
        warnings: [],
      });
    await expectRefusal(read([u1, y1, y2], JOIN), 'unknown-column', /"u" is in 1, "y" is in 2/);
    await expectRefusal(read([u1, u2], JOIN), 'unknown-column', /u1.csv: unknown column "y"/);
  });

  test("go by their files' names where the columns have none of their own", async () => {
    const files = [file('logs/u.csv', u, 0, 20, 'value'), file('logs/y.csv', y, 0, 20, 'value')];
    expect((await read(files, { ...JOIN, outputs: ['y.value'] })).episodes).toEqual([samples(0, 20)]);
  });

  test('are not held after their logger stops', async () => {
    const input = source(
      table('time,u', (k) => [stamp(k < 20 ? k : k + 20), u(k < 20 ? k : k + 20)]),
      'u.csv',
    );
    expect(await read([input, file('y.csv', y, 0, 90)], JOIN)).toMatchObject({
      episodes: [samples(0, 20), samples(40, 60)],
      warnings: [21, 41].map((row) =>
        expect.stringContaining(`u.csv, row ${row}, column "u": the readings stop`),
      ),
    });
  });

  test('need clocks that can be compared', async () => {
    const output = file('y.csv', y, 0, 20);
    await expectRefusal(
      read([file('u.csv', u, 0, 20, 'u', Number), output], JOIN),
      'ambiguous-time',
      /numbers.*dates/,
    );
    await expectRefusal(
      read([table('u,w', (k) => [u(k), 1]), output], JOIN),
      'ambiguous-time',
      /"u" has none/,
    );
    await expectRefusal(read([file('u.csv', u, 50, 70), output], JOIN), 'no-data', /overlap/);
  });
});
