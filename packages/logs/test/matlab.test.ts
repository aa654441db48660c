import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { inspectLog, listColumns, readTable } from '../src/index.js';
import { damage, expectIntactOrRefused, expectRefusal, range, read, source } from './helpers.js';
import { cell, claiming, matFile, matrix, object, opaque, structs } from './mat-file.js';

const U = [1.5, -2, 0.25, 4];
const Y = [20.25, 1020.75, 21.125, 7];
const ROWS = U.map((u, k) => [u, Y[k]]);

// Both were written by SciPy's `savemat`.
describe.each(['scipy.mat', 'scipy-packed.mat'])('%s', (name) => {
  const file = readFileSync(new URL(`fixtures/${name}`, import.meta.url));

  test.each([
    ['u', 'y'],
    ['2', '3'],
    ['data(:,2)', 'data(:,3)'],
    ['wide(1,:)', 'wide(2,:)'],
    ['cube(1,1,:)', 'cube(2,1,:)'],
    ['rec.u', 'rec.y'],
    ['c{1}', 'c{2}'],
  ])('gives %s and %s', async (input, output) => {
    expect(await read(file, { inputs: [input], outputs: [output] })).toMatchObject({
      sampleTime: 0.1,
      episodes: [ROWS],
      warnings: [],
    });
  });

  test("gives the fields of a struct, on that struct's time", async () => {
    const result = await read(file, { inputs: ['run.pump'], outputs: ['level'] });
    expect(result).toMatchObject({
      sampleTime: 0.2,
      episodes: [ROWS],
      names: { outputs: ['run.tank.level'] },
    });
  });

  test('is read whole on its own time, and a struct on that of the struct', async () => {
    expect((await listColumns(source(file))).time).toBe('t');
    expect((await readTable(source(file))).time[1]).toBe(0.1);
    expect((await readTable(source(file), ['run.pump'])).time[1]).toBe(0.2);
  });

  test('gives integers and logicals', async () => {
    const { values } = await readTable(source(file), ['counts', 'big', 'valve']);
    expect(values.map(String)).toEqual(['1,-2,3,4', `1,2,3,${2 ** 40}`, '1,0,1,1']);
  });

  test('takes Ts for vectors that have no time of their length', async () => {
    expect(await read(file, { inputs: ['uVal'], outputs: ['yVal'] })).toMatchObject({
      sampleTime: 0.25,
      episodes: [ROWS.slice(0, 3)],
      warnings: [],
    });
  });

  test('names what cannot be used', async () => {
    await expectRefusal(read(file, { outputs: ['yVal'] }), 'ragged-row', /"u" has 4 values but "yVal" has 3/);
    await expectRefusal(read(file, { outputs: ['z'] }), 'unknown-column', /z \(complex\), s \(sparse\)/);
    await expectRefusal(
      read(file, { outputs: ['c'] }),
      'ambiguous-column',
      /not in the same experiments.*c\{1\}/,
    );
  });

  test("takes a matrix's name for all its columns but the time", async () => {
    expect(await read(file, { inputs: ['data'], outputs: ['wide'], time: 'data(:,1)' })).toMatchObject({
      names: { inputs: ['data(:,2)', 'data(:,3)'], outputs: ['wide(1,:)', 'wide(2,:)'] },
      episodes: [ROWS.map((row) => [...row, ...row])],
    });
  });
});

test('a file is listed, turned round, and split at NaN like any other', async () => {
  const file = matFile({ log: { tout: [3, 2, 1, 0], u: U, y: Y.with(2, Number.NaN) } });
  expect(await listColumns(source(file))).toEqual({
    names: ['log.tout', 'log.u', 'log.y'],
    time: 'log.tout',
  });
  expect(await read(file)).toMatchObject({
    episodes: [[ROWS[3]], [ROWS[1], ROWS[0]]],
    warnings: [expect.stringContaining('row 3, column "log.y"')],
  });
});

test('what is not read is refused with the way out', async () => {
  await expectRefusal(
    read(matFile({}, { version: 2 })),
    'unsupported-format',
    /7\.3.*save\('log.mat', '-v7'\)/,
  );
  await expectRefusal(
    read(matFile({ run: opaque('timetable') })),
    'no-data',
    /run \(timetable\).*writetable/,
  );
});

const nested = Array.from({ length: 40 }).reduce((inner) => ({ inner }), U);
const pick = (input, output) => ({ inputs: [input], outputs: [output] });
const times = (step, start = 0, count = 4) => range(count, (k) => start + step * k);
const doubled = (values) => values.map((value) => 2 * value);

test('a variable past a limit is refused, and so is a file', async () => {
  await expectRefusal(read(matFile({ nested })), 'log-too-large', /32 deep/);
  await expectRefusal(
    read(matFile({ u: claiming(3e8), y: Y })),
    'log-too-large',
    /u unpacks to 300 MB.*at most 250 MB/,
  );
  await expectRefusal(
    read(Buffer.concat([matFile({}), Buffer.of(0, 0, 0, 14, 255, 0, 0, 0)])),
    'log-too-large',
    /at most 2 GB/,
  );
});

test('variables that are not used count against no limit', async () => {
  const many = Object.fromEntries(range(5000, (k) => [`v${k}`, U]));
  const file = matFile({ nested, video: claiming(3e8), ...many, u: U, y: Y, t: times(0.5) });
  expect(await read(file)).toMatchObject({ sampleTime: 0.5, episodes: [ROWS], warnings: [] });
});

describe('iddata', () => {
  const iddata = (fields) =>
    object('iddata', {
      Domain: 'Time',
      Name: '',
      OutputData: cell(Y),
      OutputName: cell('level'),
      InputData: cell(U),
      InputName: cell('valve'),
      Ts: cell([0.05]),
      Tstart: cell([]),
      SamplingInstants: cell([]),
      TimeUnit: 'seconds',
      ...fields,
    });
  const CHANNELS = pick('valve', 'level');
  const two = iddata({
    InputData: cell(matrix(U, doubled(U)), matrix(U.slice(1), doubled(U).slice(1))),
    InputName: cell('valve', 'Feed, hot'),
    OutputData: cell(Y, Y.slice(1)),
    Ts: cell([0.05], [0.05]),
  });

  test.each([
    [['valve', 'Feed', 'hot'], 'level'],
    [['z.valve', 'z.Feed, hot'], 'LEVEL'],
    [['u'], 'y'],
    [['z.u'], 'z.y'],
    [['z.InputData'], 'OutputData'],
  ])('gives channels and experiments as %j and %s', async (inputs, output) => {
    const rows = U.map((u, k) => [u, 2 * u, Y[k]]);
    expect(
      await read(matFile({ z: two, Ts: [7], t: times(9) }), { inputs, outputs: [output] }),
    ).toMatchObject({
      names: { inputs: ['valve', 'Feed, hot'], outputs: ['level'] },
      sampleTime: 0.05,
      episodes: [rows, rows.slice(1)],
      warnings: [],
    });
  });

  test('gives one experiment by its path', async () => {
    const result = await read(matFile({ z: two }), pick('z.InputData{2}(:,1)', 'z.OutputData{2}'));
    expect(result).toMatchObject({ sampleTime: 0.05, episodes: [ROWS.slice(1)] });
  });

  test.each([
    [{ TimeUnit: 'minutes', Ts: cell([2]) }, 120],
    [{ TimeUnit: 'milliseconds', Ts: cell([100]) }, 0.1],
    [{ TimeUnit: '', Ts: [100] }, 100],
    [{ TimeUnit: 'hours', Ts: cell([]), SamplingInstants: cell(times(0.5, 3)) }, 1800],
  ])('has its own clock, case %#', async (fields, sampleTime) =>
    expect(await read(matFile({ Ts: [7], z: iddata(fields) }), CHANNELS)).toMatchObject({
      sampleTime,
      warnings: [],
    }),
  );

  test("never takes another variable's clock", async () => {
    const file = matFile({ Ts: [7], t: times(9), z: iddata({ Ts: cell([]) }) });
    expect(await read(file, CHANNELS)).toMatchObject({
      sampleTime: 1,
      warnings: [expect.stringContaining('no time column')],
    });
  });

  test('names channels as MATLAB does where the object does not', async () => {
    const file = matFile({ z: iddata({ InputName: cell(''), OutputName: [] }) });
    expect((await read(file, pick('u1', 'y1'))).episodes).toEqual([ROWS]);
  });

  test('says which channels are inputs, if it is the only one', async () => {
    const rolesIn = async (variables) =>
      (await inspectLog(source(matFile(variables))))[0].columns.map(({ name, role }) => [name, role]);
    expect(await rolesIn({ z: two })).toEqual([
      ['level', 'output'],
      ['valve', 'input'],
      ['Feed, hot', 'input'],
    ]);
    expect(await rolesIn({ ze: iddata(), zv: iddata() })).toEqual(
      ['ze.level', 'ze.valve', 'zv.level', 'zv.valve'].map((name) => [name, undefined]),
    );
  });

  test('asks which of two objects is meant, and does not mix their rates', async () => {
    const file = matFile({ ze: iddata(), zv: iddata({ Ts: cell([0.2]) }) });
    await expectRefusal(read(file, CHANNELS), 'ambiguous-column', /"ze.valve" or "zv.valve"/);
    expect((await read(file, pick('zv.valve', 'zv.level'))).sampleTime).toBe(0.2);
    await expectRefusal(
      read(file, pick('ze.valve', 'zv.level')),
      'sample-time-mismatch',
      /ze.Ts.* 0.05 s.* 0.2 s/,
    );
  });

  test('keeps apart two objects of one struct', async () => {
    const file = matFile({ data: { fit: two, check: iddata() } });
    await expectRefusal(read(file, CHANNELS), 'ambiguous-column', /"data.fit.valve" or "data.check.valve"/);
    expect((await read(file, pick('data.check.valve', 'data.check.level'))).episodes).toEqual([ROWS]);
  });

  test('refuses experiments at two rates, and spectra', async () => {
    const mixed = iddata({ InputData: cell(U, U), OutputData: cell(Y, Y), Ts: cell([0.05], [0.1]) });
    await expectRefusal(
      read(matFile({ mixed }), CHANNELS),
      'sample-time-mismatch',
      /experiment 2 every 0.1 s/,
    );
    await expectRefusal(read(matFile({ z: iddata({ Domain: 'Frequency' }) })), 'no-data', /frequency-domain/);
  });
});

describe("Simulink's structures", () => {
  const signal = (values, label = '') => ({ values, dimensions: [1], label });
  const logged = (time, ...signals) => ({ time, signals: structs(...signals), blockName: 'model/Scope' });

  test.each([
    ['inherited labels', { Scope: logged(times(100), signal(U, '<u>'), signal(Y, 'y')) }, 100],
    ['no labels', { u: logged(times(0.1), signal(U)), y: logged(times(0.1), signal(Y)) }, 0.1],
    ['other labels', { u: logged(times(0.1), signal(U, 'a')), y: logged(times(0.1), signal(Y, 'b')) }, 0.1],
    ['no time', { tout: times(0.2), s: logged([], signal(U, 'u'), signal(Y, 'y')) }, 0.2],
    [
      'one output',
      { out: { tout: times(3), u: logged(times(0.1), signal(U)), y: logged(times(0.1), signal(Y)) } },
      0.1,
    ],
    [
      'named channels',
      { rig: { time: times(2), Y: structs({ Name: 'u', Data: U }, { Name: 'y', Data: Y }) } },
      2,
    ],
  ])('are read with %s', async (_, variables, sampleTime) =>
    expect(await read(matFile(variables, { packed: true }))).toMatchObject({
      sampleTime,
      episodes: [ROWS],
      warnings: [],
    }),
  );

  test("give a bus's columns, under names that select them again", async () => {
    const file = matFile({ s: logged(times(1), signal(U, 'u'), signal(matrix(Y, doubled(Y)), 'y')) });
    const { names, episodes } = await read(file);
    expect(names.outputs).toEqual(['y(:,1)', 'y(:,2)']);
    expect((await read(file, names)).episodes).toEqual(episodes);
  });

  test('follow a label from run to run', async () => {
    const [u, y] = [signal(U, 'u'), signal(Y, 'y')];
    const file = matFile({ runs: cell(logged(times(1), u, y), logged(times(1), y, u)) });
    expect((await read(file)).episodes).toEqual([ROWS, ROWS]);
  });

  test.each([
    [
      'as long',
      times(1, 1),
      U,
      [
        [1.5, Y[1]],
        [-2, Y[2]],
        [0.25, Y[3]],
      ],
    ],
    ['shorter', times(2, 0, 2), [5, 6], Y.map((y, k) => [k < 2 ? 5 : 6, y])],
  ])('are joined on time where the input is %s', async (_, time, values, rows) => {
    const file = matFile({ u: logged(time, signal(values)), y: logged(times(1), signal(Y)) });
    await expectRefusal(read(file), 'uneven-time', /--resample/);
    expect((await read(file, { resample: 1 })).episodes).toEqual([rows]);
  });
});

describe('plain variables', () => {
  const run = (count, extra) => ({ u: U.slice(0, count), y: Y.slice(0, count), ...extra });

  test.each([
    ['a cell of structs', { runs: cell(run(4, { t: times(2) }), run(3, { t: times(2, 9, 3) })) }],
    ['a struct array', { Ts: [7], runs: structs(run(4, { Ts: [2] }), run(3, { Ts: [2] })) }],
    ['cells of vectors', { u: cell(U, U.slice(0, 3)), y: cell(Y, Y.slice(0, 3)), dt: [2] }],
    [
      'cells of times',
      { u: cell(U, U.slice(0, 3)), y: cell(Y, Y.slice(0, 3)), t: cell(times(2), times(2, 0, 3)) },
    ],
  ])('are episodes in %s', async (_, variables) =>
    expect(await read(matFile(variables))).toMatchObject({
      sampleTime: 2,
      episodes: [ROWS, ROWS.slice(0, 3)],
      warnings: [],
    }),
  );

  test('ask which array of experiments is meant', async () => {
    const file = matFile({ Ts: [2], train: cell(run(4), run(4)), test: cell(run(3), run(3)) });
    await expectRefusal(read(file), 'ambiguous-column', /"train.u" or "test.u"/);
    expect((await read(file, pick('test.u', 'test{:}.y'))).lengths).toEqual([3, 3]);
  });

  test.each([
    [{ t: times(9), a: run(4, { Ts: [2] }) }],
    [{ Ts: [9], a: run(4, { info: { fs: [0.5] } }) }],
    [{ Ts: [2], b: { time: times(9), w: U }, a: run(4) }],
    [{ a: { Ts: [2], b: { Ts: [9], w: U }, c: run(4) } }],
    [{ tEst: times(9), uEst: U, tVal: times(2), uVal: U, yVal: Y }, pick('uVal', 'yVal')],
    [{ params: { Ts: [2] }, ...run(4) }],
    [{ other: { time: times(2) }, a: run(4) }],
    [{ time: { values: times(2) }, u: { values: U }, y: { values: Y } }, pick('u.values', 'y.values')],
    [{ d: cell(times(2), U, Y) }, { ...pick('d{2}', 'd{3}'), time: 'd{1}' }],
    [{ t1: times(9), t2: times(2), u2: U, y2: Y }, pick('u2', 'y2')],
    [{ t: times(9), tu: times(2), ty: times(2), ...run(4) }],
  ])('take the nearest clock, case %#', async (variables, columns) =>
    expect(await read(matFile(variables), columns)).toMatchObject({
      sampleTime: 2,
      episodes: [ROWS],
      warnings: [],
    }),
  );

  test("name a neighbour's clock, and leave it", async () => {
    const result = await read(
      matFile({ ...run(4), controller: { Ts: [0.01] }, other: { time: times(9), w: U } }),
    );
    expect(result).toMatchObject({
      sampleTime: 1,
      warnings: [expect.stringMatching(/no time column.*controller.Ts states 0.01 s/)],
    });
  });
});

test('a cut or altered packed file is never misread', () => {
  const file = matFile({ t: [0, 1, 2, 3], s: { u: U, y: Y } }, { packed: true });
  return fc.assert(
    fc.asyncProperty(damage(file), (bytes) => expectIntactOrRefused(bytes, ROWS.flat())),
    { numRuns: 400, seed: 1 },
  );
});

test('an unpacked file has no checksum, but damage to it gives finite values or a refusal', () => {
  const file = readFileSync(new URL('fixtures/scipy.mat', import.meta.url));
  const property = fc.asyncProperty(damage(file), async (bytes) => {
    const outcome = await read(bytes, { inputs: ['uVal'], outputs: ['yVal'] }).catch((error) => error);
    if (outcome instanceof Error) expect(outcome.name).toBe('KmpcError');
    else
      expect([bytes.length > file.length - 100, outcome.episodes.flat(2).every(Number.isFinite)]).toEqual([
        true,
        true,
      ]);
  });
  return fc.assert(property, { numRuns: 400, seed: 1 });
});
