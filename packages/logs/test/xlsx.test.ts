import fc from 'fast-check';
import { strFromU8, strToU8, unzipSync, zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { damage, expectIntactOrRefused, expectRefusal, range, read, workbook } from './helpers.js';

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
  await expectRefusal(read(zipSync({ 'xl/log.csv': strToU8('u,y') })), 'invalid-workbook', /has no xl/);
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
  await expectRefusal(read(bomb), 'invalid-workbook', /damaged|size that it claims/);
});

const repack = (file, change) =>
  zipSync(
    Object.fromEntries(
      Object.entries(unzipSync(file))
        .map(([path, bytes]) => change(path, strFromU8(bytes)))
        .map(([path, xml]) => [path, strToU8(xml)]),
    ),
  );

test.each(
  Object.entries({
    'a target that climbs': (path, xml) => [path, xml.replace('"worksheets/', '"../xl/./worksheets/')],
    'a target in other case': (path, xml) => [path, xml.replace('"worksheets/sheet', '"Worksheets/Sheet')],
    'an escaped target': (path, xml) => [
      path.replace('sheet0', 'sheet 0'),
      xml.replace('sheet0', 'sheet%200'),
    ],
    backslashes: (path, xml) => [path.replaceAll('/', '\\'), xml],
    'an escaped shared string': (path, xml) => [path, xml.replace('<t>y<', '<t>_x0079__x000D_<')],
  }),
)('parts are found by their relations, with %s', async (_, change) => {
  expect((await read(repack(workbook([SMALL]), change))).episodes.flat(2)).toEqual([1, 2, 3, 4]);
});

test('a changed digit past the first rows fails the checksum before anything is read', async () => {
  const file = Buffer.from(workbook([[SMALL[0], ...range(3000, (k) => [k, 1, 2])]], { level: 0 }));
  file.write('x', file.indexOf('<v>2900') + 4);
  await expectRefusal(read(file), 'invalid-workbook', /sheet0.xml fails its checksum/);
});

test.each([0, 6])('a cut or altered workbook, packed at level %i, is never misread', (level) => {
  const file = workbook([SMALL], { level, mtime: '2024-01-01' });
  return fc.assert(
    fc.asyncProperty(damage(file), (bytes) => expectIntactOrRefused(bytes, [1, 2, 3, 4])),
    { numRuns: 150, seed: 1 },
  );
});
