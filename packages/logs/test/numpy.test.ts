// The fixtures were written by NumPy's `save` and `savez_compressed`.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { readTable } from '../src/index.js';
import { damage, expectIntactOrRefused, expectRefusal, range, read, source } from './helpers.js';

const [npy, npz] = ['npy', 'npz'].map((kind) =>
  readFileSync(new URL(`fixtures/numpy.${kind}`, import.meta.url)),
);
const ROWS = [
  [1.5, 20.25],
  [-2, 10.75],
  [0.25, 21.125],
  [4, 7],
];
const pick = (input, output, more) => ({ inputs: [input], outputs: [output], ...more });

function array(header, data = Buffer.alloc(0), version = 1) {
  const text = Buffer.from(`${header}\n`);
  const length = Buffer.alloc(version === 1 ? 2 : 4);
  length.writeUInt16LE(text.length);
  return Buffer.concat([Buffer.from('\x93NUMPY', 'latin1'), Buffer.of(version, 0), length, text, data]);
}

test.each([
  ['u', 'y'],
  ['u', 'column'],
  ['wide[1,:]', 'wide[2,:]'],
  ...['data', 'fortran', 'big', 'half', 'single'].map((name) => [`${name}[:,1]`, `${name}[:,2]`]),
])('.npz gives %s and %s', async (input, output) =>
  expect(await read(npz, pick(input, output))).toMatchObject({
    sampleTime: 0.1,
    episodes: [ROWS],
    warnings: [],
  }),
);

test('integers of every size and byte order are read', async () => {
  const { values } = await readTable(source(npz), [
    'i1',
    'u1',
    '>i2',
    'u2',
    'i4',
    '>u4',
    'i8',
    'u8',
    'bool',
    'negative',
  ]);
  expect(values.map(String)).toEqual([...Array(8).fill('1,0,100,3'), '1,0,1,1', '-1,0,-100,3']);
});

test('a structured array has its fields as columns, and its dates as its clock', async () => {
  expect(await read(npz, { inputs: ['rec.u'], outputs: ['rec.tank.y', 'pair'] })).toMatchObject({
    sampleTime: 0.25,
    episodes: [ROWS.map((row, k) => [...row, 2 * k + 1, 2 * k + 2])],
    warnings: [],
  });
  expect((await read(npz, pick('five', 'more'))).sampleTime).toBe(120);
});

test('a stack of experiments is episodes, at the step that a scalar states', async () => {
  expect(await read(npz, pick('U', 'X'))).toMatchObject({
    names: { inputs: ['U'], outputs: ['X[:,0]', 'X[:,1]'] },
    sampleTime: 0.5,
    episodes: range(3, (run) => range(12, (k) => [100 * run + k, 0 - 100 * run - k, k * k])),
    warnings: Array(2).fill(expect.stringContaining('3 experiments of 12 samples')),
  });
});

test('.npy has numbered columns, of which the first may be the time', async () => {
  expect(await read(npy, pick('2', '3', { time: '1' }))).toMatchObject({
    sampleTime: 0.1,
    episodes: [ROWS],
    warnings: [],
  });
  expect((await read(npy, pick('2', '3'))).warnings).toEqual([expect.stringContaining('"1" rises evenly')]);
});

test.each([1, 2, 3])('a header of version %i is read', async (version) => {
  const header = `{'descr': [('u', '|i1'), ("y's", '<u2')], 'fortran_order': False, 'shape': (2L,), }`;
  const file = array(header, Buffer.of(255, 1, 1, 2, 3, 0), version);
  expect((await read(file, pick('u', "y's"))).episodes.flat(2)).toEqual([-1, 257, 2, 3]);
});

test('what is not read is named, and a pickle is never opened', async () => {
  await expectRefusal(
    read(npz, pick('u', 'objects')),
    'unknown-column',
    /z \(complex\), objects \(pickled.*words \(text\)/,
  );
  const pickled = array("{'descr': '|O', 'fortran_order': False, 'shape': (), }", Buffer.from('cos\nsystem'));
  await expectRefusal(read(pickled), 'no-data', /pickled.*numpy.savez/);
});

test.each([
  [npy.subarray(0, -1), /cut off/],
  [npy.subarray(0, 40), /cut off/],
  [Buffer.concat([npy, npy]), /more follows/],
  [array("{'descr': '<f8', 'fortran_order': False, 'shape': (1000000000000, 3), }"), /cut off/],
  [array("{'descr': '<f8', 'fortran_order': False, 'shape': print(1), }"), /does not describe/],
  [npz.subarray(0, -30), /cut off/],
])('a damaged file is refused, case %#', (file, message) =>
  expectRefusal(read(file), 'invalid-numpy-file', message),
);

test('an array past the limit is refused only if it is used', async () => {
  const file = Buffer.from(zipSync({ 'video.npy': npy, 'log.npy': npy }));
  file.writeUInt32LE(3e8, file.indexOf('PK\x01\x02', 0, 'latin1') + 24);
  expect((await read(file, pick('log[:,1]', 'log[:,2]'))).episodes).toEqual([ROWS]);
  await expectRefusal(read(file, pick('video[:,1]', 'video[:,2]')), 'log-too-large', /300 MB.*250 MB/);
});

test('a cut or altered .npz is never misread', () => {
  const file = zipSync({ 'log.npy': npy }, { level: 0, mtime: '2024-01-01' });
  const property = fc.asyncProperty(damage(file), (bytes) =>
    expectIntactOrRefused(bytes, ROWS.flat(), pick('log[:,1]', 'log[:,2]')),
  );
  return fc.assert(property, { numRuns: 150, seed: 1 });
});

test('.npy has no checksum, but damage to it gives finite values or a refusal', () => {
  const property = fc.asyncProperty(damage(npy), async (bytes) => {
    const outcome = await read(bytes, pick('2', '3')).catch((error) => error);
    if (outcome instanceof Error) expect(outcome.name).toBe('KmpcError');
    else expect([bytes.length, outcome.episodes.flat(2).every(Number.isFinite)]).toEqual([npy.length, true]);
  });
  return fc.assert(property, { numRuns: 300, seed: 1 });
});
