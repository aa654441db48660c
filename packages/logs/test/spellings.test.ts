import { describe, expect, test } from 'vitest';
import { listColumns } from '../src/index.js';
import { expectRefusal, range, read, source, timed } from './helpers.js';

const ROWS = range(30, (k) => [(k * 7) % 5, 20.5 + ((k * k) % 11)]);
const lines = (line) => ROWS.map(([u, y], k) => line(u, y, k)).join('\n');
/** 30 times, `step` seconds apart, that cross the midnight from 5 to 6 March. */
const iso = (k, step) => new Date(Date.UTC(2024, 2, 6) + (k - 10) * step * 1000).toISOString();
const clock = (k, step) => iso(k, step).slice(11, 19);
const day = (k) => (k < 10 ? 5 : 6);
const BY_NUMBER = (u) => ({ inputs: [String(u)], outputs: [String(u + 1)] });

async function expectRows(file, sampleTime, columns = {}, warnings = []) {
  const result = await read(file, columns, sampleTime === undefined ? { defaultSampleTime: 7 } : {});
  expect(result).toMatchObject({ sampleTime: sampleTime ?? 7, episodes: [ROWS], warnings });
}

describe('the time is found', () => {
  test.each([
    ['created_at', (k) => iso(k, 60), 60],
    ['Horodatage', (k) => clock(k, 2), 2],
    ['', (k) => iso(k, 1), 1],
    ['ts', (k) => 1_700_000_000 + k, 1],
    ['logged', (k) => 1_700_000_000_000 + 250 * k, 0.25],
    ['Relative Time', (k) => k / 4, 0.25],
    ['scan_time_ms', (k) => 20 * k, 0.02],
    ['Laufzeit [min]', (k) => k, 60],
    ['x (µs)', (k) => 5 * k, 5e-6],
    ['X_Value', (k) => k / 8, 0.125],
    ['Time', (k) => `${k * 250} ms`, 0.25],
    ['Time', (k) => (k < 4 ? `${k * 250}ms` : `${k / 4}s`), 0.25],
    ['Time', (k) => `${k / 2} hr`, 1800],
    ['Time', (k) => (k < 6 ? `${10 * k}s` : `${Math.floor(k / 6)}m${10 * (k % 6)}s`), 10],
    ['Time', (k) => `P0DT0H${k}M0S`, 60],
    ['Time', (k) => `PT${k / 2}S`, 0.5],
    ['Time', (k) => iso(k, 1).replace('T', '\u00a0'), 1],
    ['Time', (k) => `${k < 24 ? '' : '1.'}${String(k % 24).padStart(2, '0')}:00:00`, 3600],
    ['Time', (k) => `"${k < 24 ? '' : '1 day, '}${k % 24}:00:00"`, 3600],
    ['Time', (k) => `${day(k)} days ${clock(k, 1)}.500000`, 1],
    ['Time', (k) => `0${day(k)}/03 ${clock(k, 60)}`, 60],
    ['Time', (k) => `03/0${day(k)}/2024 ${clock(k, 60)}`, 60],
    ['Time', (k) => `${k < 10 ? '02/28' : '03/01'}  ${clock(k, 900)}`, 900],
    ['Time', (k) => `${k < 10 ? '02/28' : '02/29'}  ${clock(k, 900)}`, 900],
    ['Time', (k) => (k === 10 ? '12/31  24:00:00' : `${k < 10 ? '12/31' : '01/01'}  ${clock(k, 900)}`), 900],
    ['Time', (k) => `Mar  ${day(k)} ${clock(k, 1)}`, 1],
    ['Time', (k) => `Tue Mar ${day(k)} ${clock(k, 1)} 2024`, 1],
    ['Time', (k) => `0${day(k)}/Mar/2024:${clock(k, 1)} +0100`, 1],
    ['Time', (k) => `2024-Mar-0${day(k)} ${clock(k, 1)} CET`, 1],
    ['Time', (k) => iso(k, 5).slice(0, 19).replace(/\D/g, ''), 5],
    ['Time', (k) => iso(k, 5).replace(/[-:]/g, ''), 5],
    ['Time', (k) => iso(k, 5).slice(0, 19).replace('T', '_').replaceAll(':', '-'), 5],
    ['Time', (k) => iso(k, 0.2).slice(11, 23).replace('.', ':'), 0.2],
    ['Date,Time', (k) => `${iso(k, 86_400).slice(0, 10)},12:00:00`, 86_400],
    ['Time,Date', (k) => `${clock(k, 60).slice(0, 5)},0${day(k)}.03.2024`, 60],
    ['Datum,Uhrzeit', (k) => `0${day(k)}.03.2024,${clock(k, 10)}`, 10],
    ['Date,Hour', (k) => `${iso(k, 3600).slice(0, 10)},${Number(clock(k, 3600).slice(0, 2))}`, 3600],
    ['Year,Month,Day,Hour,Minute,Second', (k) => iso(k, 5).split(/\D/).slice(0, 6).map(Number), 5],
    ['Time,msec', (k) => `${clock(k, 0.25)},${Number(iso(k, 0.25).slice(20, 23))}`, 0.25],
    ['timestamp,millis', (k) => `${iso(k, 0.1).slice(0, 19)},${iso(k, 0.1).slice(20, 23)}`, 0.1],
    ['stamp.sec,stamp.nanosec', (k) => `${12 + (k >> 2)},${(k % 4) * 25e7}`, 0.25],
    ['ms,Time', (k) => `${Number(iso(k, 0.5).slice(20, 23))}.0,${clock(k, 0.5)}`, 0.5],
    ['run,time_ms', (k) => `1,${2 * k}`, 0.002],
    ['Time,latency_ms', (k) => `${clock(k, 1)},${(k * k * 97) % 900}`, 1],
  ])('in %s, spelling %#, oldest or newest first', async (header, time, step) => {
    const rows = lines((u, y, k) => `${time(k)},${u},${y}`);
    await expectRows(`${header},u,y\n${rows}`, step);
    await expectRows(`${header},u,y\n${rows.split('\n').reverse().join('\n')}`, step);
    await expectRows(`${header},u,y\n${rows.split('\n').reverse().join('\n')}`, step, { sampleTime: step });
  });

  test.each([
    ['Sample Interval,2.000000e-03', 0.002],
    ['# Sampling rate: 2 kHz', 0.0005],
    ['Sample Rate (Hz),250', 0.004],
    ['% dt = 0.05', 0.05],
    ['Rig 4\nScan interval,500,ms', 0.5],
    ['Logging interval: 100 ms', 0.1],
    ['Sampling period [ms],20', 0.02],
    ['"Record Length",30,"Points"\n"Sample Interval",4.0E-5,s', 4e-5],
    ['# sampled at 10 Hz', 0.1],
    ['Interval,100', undefined],
    ['dT,2.5', undefined],
    ['PWM period: 20 ms\nHeart rate: 60\nStart time: 10', undefined],
    ['dt: 0.1\nSample rate: 50 Hz', undefined],
  ])('in the metadata %j', (metadata, step) =>
    expectRows(`${metadata}\nu,y\n${lines((u, y) => `${u},${y}`)}`, step),
  );

  test.each(['x', 'h', 's', 'P_min', 'index', 'time left', 'Time pressure (bar)'])(
    'but not in a ramp named %s',
    (name) => expectRows(`${name},u,y\n${lines((u, y, k) => `${k / 2},${u},${y}`)}`),
  );

  test('and its date shows a gap of a whole day', async () => {
    const file = `Date,Time,u,y\n${lines((u, y, k) => `2024-03-${k < 20 ? 11 : 12},10:${k + 10}:00,${u},${y}`)}`;
    for (const time of [undefined, 'Date', 'Time', 'Date,Time'])
      expect((await read(file, { time })).lengths).toEqual([20, 10]);
  });
});

describe('a clock with no unit', () => {
  const counter = (start, step) =>
    timed(
      range(20, (k) => start + step * k),
      'time',
    );

  test.each([
    [1203, 50, 'ms', 0.05],
    [5_123_456, 2500, 'us', 0.0025],
    [1_500_000_000, 4000, 'µs', 0.004],
    [2e12, 2e7, 'ns', 0.02],
    [45_356, 0.5, 'd', 43_200],
    [45_356, 1, 'days', 86_400],
    [739_316, 0.125, 'd', 10_800],
  ])('from %d by %d asks for it, unless a model settles it', async (start, step, timeUnit, sampleTime) => {
    const file = counter(start, step);
    await expectRefusal(read(file), 'ambiguous-time', /--time-unit/);
    expect(await read(file, { timeUnit })).toMatchObject({ sampleTime, warnings: [] });
    expect((await read(file, {}, { defaultSampleTime: sampleTime })).sampleTime).toBe(sampleTime);
  });

  test.each([
    [0, 1],
    [0, 5],
    [0, 30],
    [0, 60],
    [900, 900],
    [0, 3600],
    [1_700_000_003, 10],
    [1_700_000_003, 600],
  ])('from %d by %d counts seconds', async (start, step) =>
    expect(await read(counter(start, step))).toMatchObject({ sampleTime: step, warnings: [] }),
  );

  test.each([
    [0, 20],
    [0, 100],
    [0, 5000],
    [200_000, 250],
    [123_457, 300],
    [13_550_000, 5],
  ])('from %d by %d counts seconds, with a warning', async (start, step) =>
    expect(await read(counter(start, step))).toMatchObject({
      sampleTime: step,
      warnings: [expect.stringContaining('--time-unit')],
    }),
  );

  test('takes the unit that fits a model', async () =>
    expect(await read(counter(0, 100), {}, { defaultSampleTime: 0.1 })).toMatchObject({
      sampleTime: 0.1,
      warnings: [],
    }));

  test('is turned round under any name, if it holds serial dates', () =>
    expectRows(
      `A,u,y\n${lines((u, y, k) => `${45_356 + k / 1440},${u},${y}`)
        .split('\n')
        .reverse()
        .join('\n')}`,
      60,
      { sampleTime: 60 },
    ));

  test('takes the unit that is given, over any other', async () => {
    expect(await read(timed([0, 5], 'time (s)'), { timeUnit: 'ms' })).toMatchObject({
      sampleTime: 0.005,
      warnings: [expect.stringContaining('overrides')],
    });
    expect((await read(timed([0, 5], 'time (ticks)'), { timeUnit: 'h' })).sampleTime).toBe(18_000);
    expect((await read(timed(['12:30', '12:31']), { timeUnit: 'min' })).sampleTime).toBe(60);
    expect((await read(timed(['12:30', '12:31']), { timeUnit: 's' })).sampleTime).toBe(1);
    await expectRefusal(read(timed([0, 5]), { timeUnit: 'm' }), 'invalid-time-unit', /s, ms, us/);
  });
});

describe('rows that share a time', () => {
  const withEvents = (isEvent, before) =>
    `t,u,y\n${lines((u, y, k) => `${isEvent(k) ? `${k / 10},${before(y)}\n` : ''}${k / 10},${u},${y}`)}`;

  test.each([{}, { sampleTime: 0.1 }])('give their last, with %j', async (columns) => {
    await expectRows(
      withEvents(
        () => true,
        (y) => `9,${y}`,
      ),
      0.1,
      columns,
    );
    await expectRows(
      withEvents(
        (k) => k % 29 === 0,
        (y) => `9,${y}`,
      ),
      0.1,
      columns,
    );
    await expectRows(
      withEvents(
        (k) => k % 3 === 1,
        (y) => `9,${y}`,
      ).replace(/^(.*)(?=,9,)/gm, (time) => time - 1e-10),
      0.1,
      columns,
    );
    const jumps = withEvents(
      (k) => [3, 7, 20].includes(k),
      (y) => `9,${y - 1}`,
    );
    await expectRows(jumps, 0.1, columns, [expect.stringMatching(/row 6.*last row of each time counts/)]);
  });

  test.each([{}, { sampleTime: 0.1 }])('are left out between two samples, with %j', async (columns) => {
    const file = withEvents(() => false).replace('\n1,', '\n0.937,3,21\n0.937,0,21\n1,');
    expect(await read(file, columns)).toMatchObject({
      sampleTime: 0.1,
      episodes: [ROWS.slice(0, 10), ROWS.slice(10)],
      warnings: [expect.stringMatching(/row 12.*between two samples/)],
    });
  });

  test.each([0.25, 0.5, 0.8])(
    'are all kept where a clock of whole seconds ticks every %d s',
    async (step) => {
      const file = `t,u,y\n${lines((u, y, k) => `${Math.floor(k * step)},${u},${y}`)}`;
      await expectRefusal(read(file), 'repeated-time', /--sample-time/);
      await expectRows(file, step, { sampleTime: step }, [expect.stringContaining('repeats')]);
    },
  );
});

test('a sample time hides neither shuffled rows nor gaps, and gets past times that are no times', async () => {
  await expectRefusal(
    read(timed(range(30, (k) => (k * 7) % 30)), { sampleTime: 1 }),
    'backward-time',
    /sort the rows/,
  );
  expect((await read(timed([0, 1, 2, 7, 8]), { sampleTime: 1 })).warnings).toEqual([
    expect.stringMatching(/row 5.*--resample/),
  ]);
  const noise = `time,u,y\n${lines((u, y, k) => `${Math.sin(k * k) ** 8},${u},${y}`)}`;
  await expectRows(noise, 1, { sampleTime: 1 }, [expect.stringContaining('ignored')]);
});

describe('the layout', () => {
  const channels = { inputs: ['1'], outputs: ['2'] };
  const tenths = lines((u, y, k) => `${k / 10},${u},${y}`);
  const plain = lines((u, y) => `${u}.0,${y}`);

  test.each([
    [`Time,1,2\n(s),(V),(V)\n${tenths}`, 0.1, channels],
    [`x-axis,1,2\nms,Ampere,Celsius\n${tenths}`, 1e-4, channels],
    [`0,1,2\ns,V,V\n${tenths}`, 0.1, channels],
    [`Sample,1,2\nindex,Volt,Ampere\n${lines((u, y, k) => `${k},${u},${y}`)}`, undefined, channels],
    [`Gain,1,2\nV,A,y\n${lines((u, y) => `7,${u},${y}`)}`, undefined, { inputs: ['A'] }],
    [`Trace,u,y\nHResolution,1e-3,1e-3\nHUnit,s,s\n${lines((u, y) => `,${u},${y}`)}`, 0.001],
    [
      `0,1,2\n${lines((u, y, k) => `${k + 1}.0,${u}.0,${y}`)}`,
      undefined,
      BY_NUMBER(2),
      [expect.stringContaining('row 1')],
    ],
    [lines((u, y) => `u:${u},y:${y},fine`)],
    [lines((u, y) => `(${u}, ${y})`), undefined, BY_NUMBER(1)],
    [lines((u, y, k) => `${iso(k, 1).slice(0, 19).replace('T', ' ')},250 - rig - INFO - u=${u} y=${y}`), 1],
    [`Source,u,y\nSecond,Volt,Volt\n${tenths}`, 0.1],
    [`Zeit,u,y\nSekunde,Prozent,Grad\n${tenths}`, 0.1],
    [
      `Model,DS,1\nGain,1.5,2.5\nY_Unit,Volts,Amps\nDelta_X,0.5,0.5\nX,u,y,Comment\n${lines((u, y) => `,${u},${y}`)}`,
      0.5,
    ],
    [`2,30\nu,y\n${plain}`],
    [`,0,1\n${lines((u, y, k) => `${k},${u},${y}`)}`, undefined, BY_NUMBER(2)],
    [`,101,205\n${lines((u, y, k) => `${iso(k, 1)},${u},${y}`)}`, 1, BY_NUMBER(2)],
    [`0,1\n${plain}`, undefined, BY_NUMBER(1), [expect.stringContaining('row 1: taken as a header')]],
    [`1\t2\n${plain.replaceAll(',', '\t')}`, undefined, BY_NUMBER(1), [expect.stringContaining('row 1')]],
    [`"u" "y"\n${lines((u, y, k) => `"${2 * k + 5}" ${u} ${y}`)}`],
    [`"t";"u";"y"\n${lines((u, y, k) => `"${k + 1}";${k};${u};${y}`.replace('.', ','))}`, 1],
    [`u\ty\n${lines((u, y, k) => `${k + 1}\t${u}\t${y}`)}`],
    [`t,\tu,\ty\n${lines((u, y, k) => `${k},\t${u},\t${y}`)}`, 1],
    [`t ,u ,y\n${lines((u, y, k) => `${k} ,${u} ,${y}`)}`, 1],
    [`Time   u   y\n${lines((u, y, k) => `3/5/2024 1:${k + 10}:00 PM  ${u}  ${y}`)}`, 60],
    [`u when y\n${lines((u, y, k) => `${u} ${iso(k, 1).slice(0, 19).replace('T', ' ')} ${y}`)}`, 1],
    [
      `${clock(0, 1)}.000 -> ready\n${clock(0, 1)}.000 -> u,y\n${lines((u, y, k) => `${clock(k, 1)}.000 -> ${u},${y}`)}`,
      1,
    ],
    [lines((u, y, k) => `[${iso(k, 0.5).replace('T', ' ')}] ${u}\t${y}`), 0.5, BY_NUMBER(2)],
    [lines((u, y, k) => `${clock(k, 1)} > ${u} ${y}`), 1, BY_NUMBER(2)],
    [lines((u, y, k) => `${clock(k, 1)} ${u}.0,${y}`), 1, BY_NUMBER(2)],
    [`Booting v1.2\n${lines((u, y) => `u=${u} y=${y}`)}`],
    [lines((u, y, k) => (k % 2 ? `y: ${y}\tu: ${u}` : `u: ${u}\ty: ${y}`))],
    [lines((u, y) => `Set point = 3, u = ${u} V, y = ${y} °C`)],
    [lines((u, y, k) => `${clock(k, 2)}.250 -> u:${u} V y:${y}`), 2],
    [lines((u, y, k) => JSON.stringify({ time: iso(k, 60), u, y, mode: 'auto' })), 60],
    [`u;y\n${lines((u, y) => `${u}%;${y} m³/h`.replace('.', ','))}`],
    [`u,y\n${lines((u, y, k) => `${u} mA,${k % 3 ? `${y} W` : `${y * 1000} mW`}`)}`],
  ])('of spelling %# is found', (file, step, columns, warnings) => expectRows(file, step, columns, warnings));

  test('keeps a first sample that only looks like column numbers', async () => {
    expect(
      (await read(range(20, (k) => `${k / 2},${1 + k / 64},${2 + k / 64}`).join('\n'), BY_NUMBER(2))).lengths,
    ).toEqual([20]);
  });

  test('is not shifted by a decimal comma after a counter', () =>
    expectRefusal(
      read(`n,u,y\n${lines((u, y, k) => `${k + 1},${u},${y}`.replace('.', ','))}`),
      'ragged-row',
      /decimal comma/,
    ));

  test('leaves out metadata that is written again', async () => {
    const part = `Gain,1.5,2.5\nX,u,y\n${lines((u, y) => `,${u},${y}`)}\n`;
    expect((await read(part + part)).episodes).toEqual([ROWS, ROWS]);
  });

  test('warns when a number selects the time as a signal', async () => {
    const { warnings } = await read(`t,a,b\n${tenths}`, { ...channels, sampleTime: 1 });
    expect(warnings).toEqual([expect.stringMatching(/column 1 \("t"\) looks like the time/)]);
  });

  test('gives the labels of a printout as its columns', async () => {
    expect(await listColumns(source(lines((u, y) => `u:${u},y:${y}`)))).toEqual({ names: ['u', 'y'] });
  });
});

describe('words in cells', () => {
  test.each([
    ['ON', 'OFF'],
    ['Open', 'Closed'],
    ['yes', 'no'],
    ['HIGH', 'LOW'],
    ['WAHR', 'FALSCH'],
  ])('%s is 1 and %s is 0', async (one, zero) => {
    const { episodes } = await read(`u,y\n${lines((u, y) => `${u > 1 ? one : zero},${y}`)}`, {
      sampleTime: 1,
    });
    expect(episodes).toEqual([ROWS.map(([u, y]) => [u > 1 ? 1 : 0, y])]);
  });

  const withCell = (cell, unit = '') =>
    `t,u,y\n${lines((u, y, k) => `${k},${u},${k === 10 ? cell : y + unit}`)}`;

  test.each([
    'Bad',
    'Comm Fail',
    'unavailable',
    '***',
    'Error 502',
    '[-11059] No Good Data',
    '502 Bad Gateway',
  ])('%s leaves its row out', async (cell) =>
    expect(await read(withCell(cell))).toMatchObject({
      lengths: [10, 19],
      warnings: [expect.stringContaining(`row 12, column "y": "${cell}"`)],
    }),
  );

  test.each([
    ['off', ''],
    ['70 °F', ' °C'],
    ['900', ' kW'],
  ])('%s is refused among numbers in "%s"', (cell, unit) =>
    expectRefusal(read(withCell(cell, unit)), 'bad-cell', /row 12, column "y"/),
  );

  test('another unit in the cells of a later file is pointed out', async () => {
    const { warnings } = await read([withCell('1 W', ' W'), withCell('1 kW', ' kW')]);
    expect(warnings).toEqual([expect.stringContaining('"y (kW)" is read as "y (W)"')]);
  });
});

test('segments say which rows they come from', async () => {
  const { dataset } = await read('# rig\nt,u,y\n2,1,1\n\n1,2,2\n0,3,3');
  for await (const { origin } of dataset.segments())
    expect([origin.file, ...origin.rows]).toEqual(['log.csv', 6, 5, 3]);
  expect.assertions(1);
});
