import fc from 'fast-check';
import { strToU8, zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { damage, expectIntactOrRefused, expectRefusal, read, workbook } from './helpers.js';

const LOG = 't,u,y\n0,1,2\n1,3,4\n';
const ROWS = [
  [1, 2],
  [3, 4],
];
const zip = (files, options) =>
  zipSync(
    Object.fromEntries(
      Object.entries(files).map(([path, file]) => [path, typeof file === 'string' ? strToU8(file) : file]),
    ),
    options,
  );

test.each([
  { 'log.csv': LOG },
  {
    'README.md': 'Rig 4',
    'data/units.csv': 'a,b\n1,2\n3,4',
    'data/log.csv': LOG,
    '__MACOSX/data/._log.csv': LOG,
    'rig.pdf': '%PDF-1.4',
  },
  {
    'log.xlsx': workbook([
      [
        ['t', 'u', 'y'],
        [0, 1, 2],
        [1, 3, 4],
      ],
    ]),
  },
])('a zipped table is read, case %#', async (files) =>
  expect(await read(zip(files))).toMatchObject({ sampleTime: 1, episodes: [ROWS], warnings: [] }),
);

test('several tables are read as several files are, and are named', async () => {
  const warnings = [expect.stringMatching(/2 of its files.*"a.csv", "b.csv"/)];
  expect(await read(zip({ 'a.csv': LOG, 'b.csv': LOG }))).toMatchObject({ episodes: [ROWS, ROWS], warnings });
  const apart = zip({ 'a.csv': 't,u\n0,1\n1,3', 'b.csv': 't,y\n0,2\n1,4' });
  expect(await read(apart, { resample: 1 })).toMatchObject({ episodes: [ROWS], warnings });
});

test.each([
  [zip({ 'log.csv': LOG }).subarray(0, 60), 'invalid-zip', /cut off/],
  [zip({ 'log.csv': '1,2\n'.repeat(3e6) }, { level: 1 }), 'log-too-large', /unpack it first/],
  [zip({ 'inner.zip': zip({ 'log.csv': LOG }) }), 'unsupported-format', /zip file within another/],
  [zip({ mimetype: 'ods', 'content.xml': '<a/>' }), 'unsupported-format', /OpenDocument/],
  [zip({ 'a.csv': 'a,b\n1,2', 'b.csv': 'a,b\n1,2' }), 'unknown-column', /a.csv: unknown column "u"/],
])('a zip file is refused, case %#', (file, code, message) => expectRefusal(read(file), code, message));

test.each([0, 6])('a cut or altered file, packed at level %i, is never misread', (level) => {
  const file = zip({ 'log.csv': LOG }, { level, mtime: '2024-01-01' });
  return fc.assert(
    fc.asyncProperty(damage(file), (bytes) => expectIntactOrRefused(bytes, ROWS.flat())),
    { numRuns: 100, seed: 1 },
  );
});
