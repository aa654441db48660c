import { expect, test } from 'vitest';
import { listColumns, readLogs } from '../src/index.js';
import { expectRefusal, read, source, UY } from './helpers.js';

const ROWS = '\n1,2,3,4\n5,6,7,8\n';

test('names are the headers, and disturbances follow the inputs', async () => {
  const columns = { inputs: ['pump'], disturbances: ['1'], outputs: ['LEVEL [m]', ' flow '] };
  const { names, episodes } = await read(`Wind, Pump (V) ,Level [m],Flow${ROWS}`, columns);
  expect(names).toEqual({ inputs: ['Pump (V)'], disturbances: ['Wind'], outputs: ['Level [m]', 'Flow'] });
  expect(episodes[0][0]).toEqual([2, 1, 3, 4]);
});

test('an exact name wins', async () => {
  expect((await read(`U,u,y (m),y${ROWS}`)).episodes[0][0]).toEqual([2, 4]);
});

test.each(['', 'a,a,,b', 'x,x,1,2', 'a,A,a (V),a (mV)'])(
  'each name of %j selects its own column',
  async (header) => {
    const { names } = await listColumns(source(header + ROWS));
    const result = await read(header + ROWS, { inputs: names.slice(0, 2), outputs: names.slice(2) });
    expect(result.episodes).toEqual([
      [
        [1, 2, 3, 4],
        [5, 6, 7, 8],
      ],
    ]);
    expect([...result.names.inputs, ...result.names.outputs]).toEqual(names);
  },
);

test('with no header the names are the numbers', async () => {
  expect(await listColumns(source(`My rig${ROWS}`))).toEqual({ names: ['1', '2', '3', '4'] });
});

test('later files may order their columns otherwise', async () => {
  const { episodes } = await read(['u,y\n1,2\n3,4', 'Y;U\n6;5\n8;7']);
  expect(episodes).toEqual([
    [
      [1, 2],
      [3, 4],
    ],
    [
      [5, 6],
      [7, 8],
    ],
  ]);
});

test('another unit in a later file is pointed out', async () => {
  const { warnings } = await read(['u,y (degC)\n1,2\n3,4', 'u,y (degF)\n5,6\n7,8'], { sampleTime: 1 });
  expect(warnings).toEqual([expect.stringContaining('"y (degF)" is read as "y (degC)"')]);
});

test.each([
  ['u,level,c,d', { outputs: ['levle'] }, 'unknown-column', /did you mean "level"/],
  ['u,y (degC),c,d', { outputs: ['y (degF)'] }, 'unknown-column', /did you mean "y \(degC\)"/],
  ['u,y,c,d', { outputs: ['5'] }, 'unknown-column', /no column 5.*1 to 4/],
  ['', {}, 'unknown-column', /no header.*give a number/],
  ['u,y (m),y (ft),d', {}, 'ambiguous-column', /column 2 .* or column 3/],
  ['u,y,y,d', {}, 'ambiguous-column', /column 2 .* or column 3/],
  ['t,time,u,y', {}, 'ambiguous-column', /--time/],
  ['u,y,c,d', { outputs: ['1'] }, 'column-reused', /both inputs and outputs/],
  ['u,y,c,d', { time: 'U' }, 'column-reused', /both inputs and time/],
  ['u,y,c,d', { outputs: [] }, 'invalid-columns', /outputs must be/],
  ['u,y,c,d', { inputs: 'u' }, 'invalid-columns', /inputs must be/],
  ['u,y,c,d', { episode: 3 }, 'invalid-columns', /episode must be/],
  ['u,y,c,d', { sampleTime: 0 }, 'invalid-sample-time', /got 0/],
])('%j with %j is refused', (header, columns, code, message) =>
  expectRefusal(read(header + ROWS, columns), code, message),
);

test('the sources are checked', async () => {
  await expectRefusal(readLogs([], UY), 'invalid-log-source', /one or more/);
  await expectRefusal(readLogs(['log.csv'], UY), 'invalid-log-source', /open\(\)/);
  await expectRefusal(read({ name: 'a', open: () => ['u,y'] }), 'invalid-log-source', /Uint8Array/);
});
