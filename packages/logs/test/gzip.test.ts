import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { damage, expectIntactOrRefused, expectRefusal, range, read, timed, workbook } from './helpers.js';

test('gzip holds text or a workbook, in one member or many', async () => {
  const text = `${timed(range(10_000, (k) => k))}\n`;
  const { episodes } = await read(text);
  const members = [text.slice(0, 4073), text.slice(4073, 9000), text.slice(9000)].map((part, at) =>
    gzipSync(part, { level: at }),
  );
  // The first member ends just where a step of the reader does.
  expect(members[0]).toHaveLength(4096);
  expect(String((await read(Buffer.concat([...members, Buffer.alloc(9000)]))).episodes)).toBe(
    String(episodes),
  );
  expect(
    (
      await read(
        gzipSync(
          workbook([
            [
              ['t', 'u', 'y'],
              [0, 1, 2],
              [1, 3, 4],
            ],
          ]),
        ),
      )
    ).episodes.flat(2),
  ).toEqual([1, 2, 3, 4]);
});

test.each(['\n', '\r\n', ' \n\0\x1a'])('%j after the end is no damage', async (padding) => {
  const file = Buffer.concat([gzipSync(timed([0, 1, 2])), Buffer.from(padding)]);
  expect((await read(file)).lengths).toEqual([3]);
  await expectRefusal(read(Buffer.concat([file, Buffer.from('more')])), 'invalid-gzip', /other bytes/);
});

test('damage is named, and a bomb is refused', async () => {
  const file = gzipSync(timed(range(50, (k) => k)), { level: 0 });
  await expectRefusal(read(file.subarray(0, -4)), 'invalid-gzip', /cut off/);
  await expectRefusal(read(file.with(60, 120)), 'invalid-gzip', /checksum fails/);
  await expectRefusal(read(gzipSync(Buffer.alloc(12e6, '1,2\n'))), 'log-too-large', /unpack it first/);
});

test.each([0, 6])('a cut or altered file, packed at level %i, is never misread', (level) => {
  const file = gzipSync(timed(range(20, (k) => k)), { level });
  const values = range(20, (k) => [k, 0 - k]).flat();
  return fc.assert(
    fc.asyncProperty(damage(file), (bytes) => expectIntactOrRefused(bytes, values)),
    { numRuns: 200, seed: 1 },
  );
});
