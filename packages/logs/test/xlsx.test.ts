import { strToU8, zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { expectRefusal, range, read, workbook } from './helpers.js';

const styled = (style, value) => ({ attributes: `s="${style}"`, xml: `<v>${value}</v>` });
const SMALL = [
  ['t', 'u', 'y'],
  [0, 1, 2],
  [1, 3, 4],
];

test('the first sheet with a table is read, with its own row numbers', async () => {
  const inline = { attributes: 't="inlineStr"', xml: '<is><r><t>y (m</t></r><r><t>&amp;m)</t></r></is>' };
  const rows = [
    ['Rig 4'],
    [],
    [null, 'Time', 'u', inline],
    [null, 'ms', 'V', 'm'],
    [null, 0, 1.234, styled(4, 2)],
    [null, 50, '0,5', { attributes: '', xml: '<f>1+3</f><v>4</v>' }],
    [null, 100, 5, { attributes: 't="e"', xml: '<v>#DIV/0!</v>' }],
    [null, 150, { attributes: 't="b"', xml: '<v>1</v>' }, 1e-7, 'a remark'],
  ];
  const result = await read(workbook([[], [['Report'], ['Serial', 1234]], rows, SMALL]));
  expect(result).toMatchObject({
    sampleTime: 0.05,
    names: { outputs: ['y (m&m)'] },
    episodes: [
      [
        [1.234, 2],
        [0.5, 4],
      ],
      [[1, 1e-7]],
    ],
    warnings: [expect.stringContaining('sheet "Tab 3", row 7')],
  });
});

test.each([
  [1, 45_352],
  [2, 45_352],
  [3, 0],
])('date cells of style %i give exactly 0.1 s, across midnight', async (style, day) => {
  const time = (k) => styled(style, (day + (86_399 + k / 10) / 86_400).toPrecision(15));
  const file = workbook([[SMALL[0], ...range(5000, (k) => [time(k), k, 1])]]);
  expect(await read(file)).toMatchObject({ sampleTime: 0.1, lengths: [5000], warnings: [] });
});

test('a damaged workbook, or another kind of archive, is refused', async () => {
  await expectRefusal(read(workbook([SMALL]).subarray(0, 600)), 'invalid-workbook', /save it again/);
  await expectRefusal(read(zipSync({ 'log.csv': strToU8('u,y') })), 'invalid-workbook', /has no xl/);
  await expectRefusal(read(workbook(['<a>'.repeat(100)])), 'invalid-workbook', /nests too deeply/);
  await expectRefusal(read(workbook([`<row r="${'1'.repeat(2e6)}`])), 'invalid-workbook', /endless/);
  await expectRefusal(
    read(workbook(['<row><c r="XFD1"><v>1</v></c></row>'])),
    'log-too-large',
    /4096 columns/,
  );
});

test('a zip bomb is refused, whether or not it admits its size', async () => {
  const bomb = Buffer.from(workbook(['<row/>'.repeat(2e6)]));
  await expectRefusal(read(bomb), 'log-too-large', /unpacks to 13 MB, over the limit of 10 MB/);
  const directory = bomb.indexOf('PK\x01\x02', 0, 'latin1');
  bomb.writeUInt32LE(1000, directory + 24);
  await expectRefusal(read(bomb), 'invalid-workbook', /larger than it claims/);
});
