// Synthetic logs of y' = 0.9 y + 0.2 u with a little noise, unless a row says otherwise. Each invites a wrong column or clock.
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { inspectLog } from '../src/index.js';
import { fileSource } from '../src/node.js';
import { expectRefusal, firstOrder, range, read, source } from './helpers.js';

const files = (names) =>
  names
    .split(' ')
    .map((name) => fileSource(fileURLToPath(new URL(`fixtures/kinds/${name}`, import.meta.url))));
const pick = (input, output, more) => ({ inputs: input.split(','), outputs: output.split(','), ...more });

test.each([
  ['tab-shift.tsv', pick('Flow', 'Level'), 1, { plant: [0.95, 0.1] }],
  ['tab-title.tsv', pick('Valve', 'Level'), 1],
  ['tab-notes.lvm', {}, 0.1],
  [
    'wincc.csv',
    pick('CV', 'PV', { resample: 1 }),
    1,
    { plant: [0.99, 0.02], warning: /clocks disagree.*"TimeString" is taken/ },
  ],
  ['two-clocks.csv', pick('CV ValueY', 'PV ValueY', { resample: 1 }), 1],
  ['other-ts.mat', pick('z.InputData{1}', 'z.OutputData{1}'), 0.05],
  ['iddata.mat', pick('valve', 'level'), 0.05],
  ['scope.mat', pick('valve', 'level'), 0.1],
  ['to-workspace.mat', {}, 0.1],
  ['experiments.mat', {}, 0.1, { episodes: 3 }],
  ['u.csv y.csv', { resample: 0.1 }, 0.1],
  ['log.npz', {}, 0.1],
  ['arbin.csv', pick('Current', 'Voltage'), 0.25],
  ['vesc.csv', pick('current_motor', 'erpm'), 0.05, { plant: [0.9, 200] }],
  ['rockwell.csv', pick('CV', 'PV'), 0.1],
  ['comma-name.csv', pick('Flow, in', 'Level, tank'), 1],
  ['slow-clock.csv', {}, 100, { plant: [0.9, 0.1], warning: /--time-unit/ }],
])(
  '%s gives its plant',
  async (names, columns, sampleTime, { plant = [0.9, 0.2], warning, episodes = 1 } = {}) => {
    const result = await read(files(names), columns);
    expect(result).toMatchObject({ sampleTime, warnings: warning ? [expect.stringMatching(warning)] : [] });
    expect(result.episodes).toHaveLength(episodes);
    const [a, b] = firstOrder(result.episodes);
    expect([a, b / plant[1]]).toEqual([expect.closeTo(plant[0], 2), expect.closeTo(1, 1)]);
  },
);

test.each([
  ['two-clocks.csv', pick('CV ValueY', 'PV ValueY'), 'uneven-time', /different clocks.*--resample/],
  [
    'two-clocks.csv',
    pick('CV ValueY', 'PV ValueY', { sampleTime: 1 }),
    'ambiguous-time',
    /different clocks.*--resample/,
  ],
  ['u.csv y.csv', {}, 'uneven-time', /another file.*--resample/],
  ['v4.mat', {}, 'unsupported-format', /MATLAB file of version 4.*'-v7'/],
  ['codesys.trace.csv', {}, 'unsupported-format', /not one table.*export/],
  ['codesys.trace.csv', pick('2', '3'), 'unsupported-format', /not one table.*export/],
  ['ardupilot.log', pick('ROut', 'R'), 'unsupported-format', /not one table.*"RATE" and "BAT".*export/],
  ['sysid.json', {}, 'unsupported-format', /JSON document.*export/],
])('%s is refused, case %#', (names, columns, code, message) =>
  expectRefusal(read(files(names), columns), code, message),
);

const rows = (count, line) => range(count, line).join('\n');

test.each([
  [JSON.stringify({ u: range(9000, (k) => k), y: [1, 2] }), /JSON document/],
  [JSON.stringify(range(50, (k) => ({ t: k, u: 1, y: 2 }))), /JSON document/],
  [
    JSON.stringify(
      range(50, (k) => ({ t: k, u: 1, y: 2 })),
      null,
      2,
    ),
    /JSON document/,
  ],
  [`<?xml version="1.0"?>\n<log>\n${rows(30, (k) => `<row t="${k}" u="1" y="2"/>`)}`, /XML document/],
  [`Name; Trace\n0.Variable; PRG.u\n0.Data; \n${rows(2000, (k) => `; ${k}; 1.5`)}`, /not one table/],
  [
    `${rows(60, (k) => `FMT, ${k}, 19, ${k ? `M${k}` : 'PARM'}, Qf, TimeUS,Value`)}\n${rows(2000, (k) => `PARM, ${k}, GAIN_${k}, 0.5`)}`,
    /not one table/,
  ],
  [Buffer.from('\x80\x04\x95 pickled', 'latin1'), /Python pickle/],
  ['SQLite format 3\0', /SQLite/],
  ['BZh91AY&SY', /bzip2.*unpack/],
])('another kind of file is called what it is, case %#', (file, message) =>
  expectRefusal(read(file), 'unsupported-format', message),
);

test('a table under a line of JSON is still a table', async () => {
  expect((await read('{"rig": 4}\nt,u,y\n0,1,2\n1,3,4')).episodes.flat(2)).toEqual([1, 2, 3, 4]);
});

test('a pass says what it read, once', async () => {
  const summaries = [];
  const file = 'Time (ms),u,w,y\n0,2,7,-1\n20,5,7,-3\n40,1,8,0';
  const { dataset } = await read(
    file,
    { disturbances: ['w'] },
    { onRead: (summary) => summaries.push(summary) },
  );
  for await (const _ of dataset.segments());
  expect(summaries).toEqual([
    {
      sampleTime: 0.02,
      clock: 'from "Time (ms)" (milliseconds)',
      signals: [
        { name: 'u', role: 'input', first: 2, min: 1, max: 5 },
        { name: 'w', role: 'disturbance', first: 7, min: 7, max: 8 },
        { name: 'y', role: 'output', first: -1, min: -3, max: 0 },
      ],
    },
  ]);
});

test('a file that cannot be fitted can be inspected', async () => {
  const [result] = await inspectLog(source('Rig 4\nt;u;y;note\n0;1,5;2;a\n2;-1;1.2.3;b\n4;0;5;c\n3;0;6;d'));
  expect(result).toMatchObject({
    format: 'text',
    separator: 'semicolon',
    headerRow: 2,
    firstRow: 3,
    clocks: [{ column: 't', step: 2, signals: ['u', 'y'] }],
    columns: [
      { name: 't', role: 'time' },
      { number: 2, first: '1,5', min: -1, max: 1.5, count: 4 },
      { name: 'y' },
      { first: 'a', count: 0 },
    ],
    problems: [expect.stringContaining('row 4, column "y"')],
  });
  expect(await inspectLog(files('v4.mat')[0])).toMatchObject([
    { problems: [expect.stringContaining('version 4')] },
  ]);
});
