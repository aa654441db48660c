import { describe, expect, test } from 'vitest';
import { hasBrowser, layoutFaults, openPage, PHONE } from '../../../test/support/browser.js';
import { scratch } from '../../../test/support/files.js';
import { json } from '../../cli/test/support.js';
import { download, EVENTUALLY, servePlayground } from './support.js';

const url = await servePlayground();

const figure = async (page, id) => Number.parseFloat(await page.locator(id).textContent());
const reaches = (page, level) =>
  expect.poll(async () => Math.abs((await figure(page, '#tracked')) - level), EVENTUALLY).toBeLessThan(0.02);

async function enter(page, label, text) {
  await page.getByLabel(label).fill(text);
  await page.getByLabel(label).press('Enter');
}

describe.skipIf(!hasBrowser)('the live plant', () => {
  test('the KdV mean follows the reference, and the certificate follows the settings', async () => {
    const page = await openPage(url);
    await page.getByText("Trained on 160 of the study's 1,000").waitFor();
    await reaches(page, 0.5);
    expect(await page.locator('#plots figcaption').allTextContents()).toEqual([
      'The profile y now',
      'The profile y in space and time',
      'Spatial mean',
      'Inputs',
    ]);

    const slider = page.getByRole('slider', { name: 'Reference' });
    await slider.focus();
    for (let i = 0; i < 3; i++) await page.keyboard.press('PageDown');
    expect(await slider.inputValue()).toBe('0.2');
    await reaches(page, 0.2);
    expect(await page.evaluate(() => document.activeElement.id)).toBe('reference');

    // The drag must outlast many redraws. The plot spans −0.4 to 1.
    const plot = await page.locator('#plots .plot > svg').first().boundingBox();
    const moveTo = (level) => page.mouse.move(plot.x + 50, plot.y + (plot.height * (1 - level)) / 1.4);
    await moveTo(0.3);
    await page.mouse.down();
    await reaches(page, 0.3);
    await moveTo(0.4);
    await page.mouse.up();
    await moveTo(0);
    expect(Number(await slider.inputValue())).toBeCloseTo(0.4, 1);
    await reaches(page, 0.4);

    const certificate = () => page.locator('#live-controller .certificate').textContent();
    expect(await certificate()).toMatch(/ipm, on 40 variables.*at most 202/);
    expect(await page.locator('#timing').textContent()).toMatch(/Mean step[\d.]+ [µm]s, in a batch of/);
    await enter(page, 'Horizon', '20');
    await page.getByText('Not certified').waitFor();
    await page.getByLabel('Solver').selectOption('fgm');
    await expect.poll(certificate, EVENTUALLY).toContain('fgm, on 80 variables');
    expect(await layoutFaults(page)).toEqual([]);
  });

  test('a plant chosen during training runs, pauses, takes a kick, and downloads as a study', async () => {
    const page = await openPage(url, { viewport: PHONE, hasTouch: true });
    await page.getByText(/^Training on 160/).waitFor();
    await page.getByLabel('Plant', { exact: false }).and(page.locator('select')).selectOption('dc-motor');
    await page.getByText('Trained on 200 simulated trajectories').waitFor();
    await reaches(page, 0.3);

    // A finger drags the handle, from 0.3 to −0.2 on a plot that spans ±0.8.
    const svg = page.locator('#plots .plot > svg').first();
    await svg.scrollIntoViewIfNeeded();
    const plot = await svg.boundingBox();
    const touch = await page.context().newCDPSession(page);
    const at = (level) => [{ x: plot.x + plot.width, y: plot.y + (plot.height * (0.8 - level)) / 1.6 }];
    await touch.send('Input.dispatchTouchEvent', { type: 'touchStart', touchPoints: at(0.3) });
    for (const level of [0.1, -0.1, -0.2])
      await touch.send('Input.dispatchTouchEvent', { type: 'touchMove', touchPoints: at(level) });
    await touch.send('Input.dispatchTouchEvent', { type: 'touchEnd', touchPoints: [] });
    await expect.poll(() => figure(page, '#level'), EVENTUALLY).toBeCloseTo(-0.2, 1);

    await page.getByRole('button', { name: 'Pause' }).click();
    const advance = async () => {
      const before = await figure(page, '#clock');
      await page.waitForTimeout(500);
      return (await figure(page, '#clock')) - before;
    };
    await expect.poll(advance, EVENTUALLY).toBe(0);
    await page.getByRole('button', { name: 'Kick' }).click();
    await expect.poll(advance, EVENTUALLY).toBeGreaterThan(0);

    await enter(page, 'Input weight', '-1');
    await page
      .getByRole('alert')
      .getByText(/not applied: inputWeight/)
      .waitFor();
    await enter(page, 'Input weight', '0.02');
    const folder = scratch();
    await download(page, 'Download study', folder);
    await download(page, 'Download model', folder);
    const { certified, hash } = json(folder, 'certify study.yaml');
    expect(certified).toBe(true);
    expect(await page.locator('#live-controller .certificate').textContent()).toContain(hash);
    expect(await layoutFaults(page)).toEqual([]);
  });

  const choose = async (name) => {
    const page = await openPage(url);
    await page.locator('#plant').selectOption(name);
    await page.locator('#live-controller .certificate dd').first().waitFor();
    return page;
  };
  const certificateOf = (page) => page.locator('#live-controller .certificate').textContent();

  test('the limited waves stop at their band, under admm', async () => {
    const page = await choose('kdv-limits');
    expect(await certificateOf(page)).toMatch(/admm, on 1320 variables/);
    await page.locator('#reference').fill('0.75');
    await reaches(page, 0.6);
    expect(
      await page.locator('figure', { hasText: '128 of 128' }).locator('.legend').textContent(),
    ).toContain('allowed');
    expect(await page.locator('#timing').textContent()).toMatch(/Input errorat most/);
    expect(await page.locator('.verdict .warning').count()).toBe(0);
    expect(await layoutFaults(page)).toEqual([]);
  });

  test('the unicycle drives to a click on its map, and the reactor follows its slider', async () => {
    const page = await choose('unicycle');
    const missBy = async (target) => {
      const place = (await page.locator('#tracked').textContent()).split(', ').map(Number);
      return Math.hypot(place[0] - target[0], place[1] - target[1]);
    };
    await expect.poll(() => missBy([1.5, 1]), EVENTUALLY).toBeLessThan(0.15);
    // The map spans ±3.
    const map = await page.locator('.map .plot > svg').boundingBox();
    await page.mouse.click(map.x + map.width / 3, map.y + map.height / 4);
    expect(Number(await page.getByLabel('Target y').inputValue())).toBeCloseTo(1.5, 1);
    await expect.poll(() => missBy([-1, 1.5]), EVENTUALLY).toBeLessThan(0.15);
    expect(await layoutFaults(page)).toEqual([]);

    await page.locator('#plant').selectOption('reactor');
    await page.locator('#tracked-name', { hasText: /^b$/ }).waitFor();
    expect(await page.getByRole('slider').count()).toBe(1);
    await reaches(page, 1.2);
    await page.getByRole('slider', { name: 'Reference' }).fill('0.8');
    await reaches(page, 0.8);
    expect(await layoutFaults(page)).toEqual([]);
  });

  test('the pole is swung up by the model that the page chose, and its cart follows the slider', async () => {
    const page = await openPage(url);
    await page.locator('#plant').selectOption('swing-up');
    await page.getByText(/^Searching for a model: after/).waitFor();
    await page.locator('#live-model').getByText('a nonlinear predictor, lift').waitFor();
    await page.locator('#reference').fill('1');
    await reaches(page, 1);
    const [bob, cart] = [page.locator('.cart circle').last(), page.locator('.cart rect')];
    await expect.poll(async () => Number(await bob.getAttribute('cy')), EVENTUALLY).toBeCloseTo(-1, 2);
    expect((await cart.boundingBox()).y).toBeGreaterThan((await bob.boundingBox()).y);
    expect(await layoutFaults(page)).toEqual([]);
  });

  test('a horizon that is too short for the oscillator is called unstable', async () => {
    const page = await choose('van-der-pol');
    expect(await certificateOf(page)).toMatch(/spectral radius 0\.9\d+ on the model: stable/);
    await enter(page, 'Horizon', '2');
    await page.locator('.verdict').getByText('The closed loop is unstable').waitFor();
  });
});
