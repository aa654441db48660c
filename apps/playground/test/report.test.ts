import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { hasBrowser, layoutFaults, openPage } from '../../../test/support/browser.js';
import { scratch } from '../../../test/support/files.js';
import { json } from '../../cli/test/support.js';

const STUDY = `
plant: { name: kdv, nodes: 32 }
data: { trajectories: 40 }
lift: neighbour-quadratic
mpc: { horizon: 5, inputWeight: 0.01, softLimits: [{ output: y16, max: 0.45, weight: 10 }] }
simulation: { duration: 5, reference: 0.5 }
`;

test.skipIf(!hasBrowser)("a study's report opens, with a field's soft limits and whole counts", async () => {
  const { report } = json(scratch({ 'study.yaml': STUDY }), 'run study.yaml');
  const page = await openPage(pathToFileURL(report).href);
  const figure = (title) => page.locator('figure', { hasText: title });
  expect(await page.locator('.good').textContent()).toMatch(/^Certified/);
  expect(await figure('Extremes of y').locator('.legend').textContent()).toContain('soft limit');
  expect(await figure('Step times').locator('text[text-anchor=end]').allTextContents()).toEqual([
    '1',
    '10',
    '100',
    '1000',
  ]);
  expect(await layoutFaults(page)).toEqual([]);
});
