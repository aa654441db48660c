import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createRandom } from '@kmpc/core';
import { describe, expect, test } from 'vitest';
import { hasBrowser, layoutFaults, openPage } from '../../../test/support/browser.js';
import { shell, strict } from '../../../test/support/c.js';
import { scratch } from '../../../test/support/files.js';
import { installed } from '../../../test/support/programs.js';
import { json } from '../../cli/test/support.js';
import { download, servePlayground } from './support.js';

const url = await servePlayground();
const MARKUP = '<img src=x onerror=alert(1)>';

/** level⁺ = 0.9·level + 0.2·pump + 0.05·rain, with one cell missing. */
function tankLog() {
  const random = createRandom(1);
  const rows = [`time,pump,rain,${MARKUP}`];
  for (let k = 0, level = 0; k < 600; k++) {
    const [pump, rain] = [Math.round(10 * random()) / 2, random()];
    rows.push([k / 2, pump, rain, k === 300 ? '' : level].join());
    level = 0.9 * level + 0.2 * pump + 0.05 * rain;
  }
  return rows.join('\n');
}

async function drop(page, name, text) {
  const dataTransfer = await page.evaluateHandle(
    ([name, text]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], name));
      return transfer;
    },
    [name, text],
  );
  await page.dispatchEvent('main', 'drop', { dataTransfer });
}

const role = (page, column) => page.locator('#columns label', { hasText: column }).locator('select');
const fit = (page) => page.getByRole('button', { name: 'Fit', exact: true }).click();

async function fitTank(page) {
  await drop(page, 'tank.csv', tankLog());
  await role(page, 'pump').selectOption('input');
  await role(page, 'rain').selectOption('disturbance');
  await role(page, MARKUP).selectOption('output');
  await page.getByLabel('Delays').fill('0');
  await fit(page);
  await page.getByText('Certified:').waitFor();
}

describe.skipIf(!hasBrowser)("a user's log", () => {
  test('a dropped CSV is fitted, its names stay text, and the command takes the downloads', async () => {
    const page = await openPage(url);
    await fitTank(page);
    expect(await page.locator('#fit-result figcaption').first().textContent()).toBe(
      `${MARKUP}: measured and predicted`,
    );
    expect(await page.locator('#fit-result').textContent()).toMatch(
      /500 ms, from "time".*input; first .*, range 0 to 5/s,
    );
    expect(await page.locator('img').count()).toBe(0);
    expect(await page.locator('#fitting .warning').first().textContent()).toMatch(/tank\.csv, row 302/);
    expect(await page.getByLabel('Least pump').inputValue()).toBe('0');
    expect(await page.getByLabel('Greatest pump').inputValue()).toBe('5');

    const folder = scratch();
    // No pause between the edit and the click: the file must still hold the new bound.
    await page.getByLabel('Greatest pump').fill('4');
    await download(page, 'Download study', folder);
    await download(page, 'Download model', folder);
    const model = JSON.parse(readFileSync(join(folder, 'model.json'), 'utf8'));
    expect(model.A).toEqual([[expect.closeTo(0.9, 6)]]);
    expect(model.B).toEqual([[expect.closeTo(0.2, 6), expect.closeTo(0.05, 6)]]);
    expect(json(folder, 'certify study.yaml')).toMatchObject({ certified: true, sampleTime: 0.5 });
    const { inputs, tracking } = json(folder, 'run study.yaml');
    expect(inputs.max).toBeCloseTo(4, 3);
    expect(tracking.finalRms).toBeLessThan(0.01);
    expect(await layoutFaults(page)).toEqual([]);
  });

  test.runIf(installed('the downloaded C', 'gcc'))(
    'the downloaded C compiles and passes its self-test',
    async () => {
      const page = await openPage(`${url}#log`);
      await fitTank(page);
      const folder = scratch();
      await download(page, 'Download C code', folder);
      shell(`gcc ${strict('double')} -O1 controller.c controller_selftest.c -lm`, folder);
      expect(shell('./a.out; echo $?', folder)).toBe('0\n');
    },
  );

  test('a nonlinear plant is advised, and then given, the nonlinear predictor; a spike is named', async () => {
    const random = createRandom(1);
    const rows = ['time,u,y'];
    for (let k = 0, y = 0; k < 300; k++) {
      const u = random();
      rows.push([k, u, k === 100 ? -127 : y].join());
      y = (0.9 - 0.5 * u) * y + u * u;
    }
    const page = await openPage(`${url}#log`);
    await drop(page, 'bilinear.csv', rows.join('\n'));
    await page.getByLabel('Time unit').selectOption('ms');
    await page.getByLabel('Delays').fill('0');
    await fit(page);
    await page.getByText('try the predictor "automatic"').waitFor();
    await page.getByLabel('Predictor').selectOption('automatic');
    await fit(page);
    await page.locator('#fit-result').getByText('nonlinear', { exact: true }).waitFor();
    expect(await page.locator('#fitting .warning').allTextContents()).toEqual([
      expect.stringContaining('row 102'),
    ]);
    const folder = scratch();
    await download(page, 'Download model', folder);
    expect(JSON.parse(readFileSync(join(folder, 'model.json'), 'utf8'))).toMatchObject({
      version: 2,
      sampleTime: 0.001,
    });
    expect(await layoutFaults(page)).toEqual([]);
  });

  test('errors are explained, and the page goes on', async () => {
    const page = await openPage(`${url}#log`);
    const alert = (text) => page.getByRole('alert').getByText(text).textContent();
    await drop(page, 'empty.csv', '');
    expect(await alert('not opened')).toContain('empty.csv');

    await drop(page, 'back.csv', 'time,u,y\n0,1,2\n1,2,3\n2,1,1\n1.5,0,2\n4,1,1\n5,0,1\n6,1,2\n');
    await role(page, /^u/).selectOption('not used');
    await fit(page);
    expect(await alert('No model')).toContain('at least one column the role "input"');
    await role(page, /^u/).selectOption('input');
    await fit(page);
    const message = await alert('back.csv');
    expect(message).toContain('the role "episode"');
    expect(message).not.toContain('--');

    await page.getByRole('button', { name: 'simulated motor' }).click();
    await page.getByText('simulated-motor.csv').waitFor();
    await page.getByLabel('Delays').fill('2');
    await page.getByLabel('Lift').selectOption('identity (linear)');
    await fit(page);
    await page.getByText('Certified:').waitFor();
    await page.getByLabel('Least drive').fill('9');
    await page.getByRole('button', { name: 'Download study' }).click();
    expect(await alert('study.yaml was not written')).toContain('9');
  });
});
