import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { hasBrowser, openPage } from '../../../test/support/browser.js';
import { root } from '../../../test/support/files.js';
import { servePlayground } from './support.js';

const url = await servePlayground();
const log = (name) => readFileSync(join(root, 'packages/logs/test/fixtures/tools', name));

test.skipIf(!hasBrowser)(
  'a browser unpacks gzip, MATLAB and NumPy files and workbooks, and tests their checksums',
  async () => {
    const page = await openPage(url);
    async function drop(name, bytes) {
      const dataTransfer = await page.evaluateHandle(
        ([name, bytes]) => {
          const transfer = new DataTransfer();
          transfer.items.add(new File([Uint8Array.from(bytes)], name));
          return transfer;
        },
        [name, [...bytes]],
      );
      await page.dispatchEvent('main', 'drop', { dataTransfer });
    }
    const column = (name) => page.locator('#columns label', { hasText: name });

    await drop('long.csv.gz', gzipSync(log('long.csv')));
    await column('sensor.room').waitFor();
    await drop('run.mat', readFileSync(join(root, 'packages/logs/test/fixtures/scipy-packed.mat')));
    await column('run.tank.level').waitFor();
    await drop('book.xlsx', log('zip-descriptor.xlsx'));
    await expect.poll(() => column('').count(), { timeout: 30_000 }).toBe(3);
    await drop('log.npz', log('../kinds/log.npz'));
    await page.getByText('NumPy .npz').waitFor();
    await drop('damaged.xlsx', log('damaged.xlsx'));
    await page.getByText('fails its checksum').waitFor();

    // The page offers both time columns as clocks, and must not pass one on as the time of every signal.
    await drop('two-clocks.csv', log('../kinds/two-clocks.csv'));
    await page.getByText('"PV Time" (timestamps), every 1 s, for PV ValueY').waitFor();
    await page.getByRole('button', { name: 'Fit', exact: true }).click();
    await page.getByText('different clocks').waitFor();
    await page.getByLabel('Separator').selectOption('space');
    await page.getByText('with a space between the cells').waitFor();
  },
);
