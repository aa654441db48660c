import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { runExamples } from '../support/examples.js';
import { publicData, root } from '../support/files.js';
import { installed } from '../support/programs.js';

const read = (...path) => readFileSync(join(...path), 'utf8');
const pages = readdirSync(join(root, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);

const GUIDE = 'docs/log-to-controller.md';
// These guides have tests of their own.
const withExamples = ['README.md', ...pages].filter(
  (page) =>
    ![GUIDE, 'docs/own-model.md', 'docs/two-rooms.md'].includes(page) &&
    /^```(js|sh)$/m.test(read(root, page)),
);

test.each(withExamples.filter((page) => page !== 'docs/c-export.md' || installed(page, 'cc')))(
  'the examples of %s print what it says',
  async (page) => {
    expect((await runExamples(page)).outputs.join('')).not.toBe('');
  },
);

test.each([
  { name: 'its own log', log: join(root, 'docs/assets/heater.csv') },
  ...(publicData ? [{ name: 'a real rig', log: join(publicData, 'tclab.txt') }] : []),
])('the guide leads from $name to a controller that keeps its limits', async ({ log }) => {
  const { folder } = await runExamples(GUIDE, { 'heater.csv': read(log) });
  const [, ...rows] = read(folder, 'kmpc-out/trajectory.csv')
    .trim()
    .split('\n')
    .map((line) => line.split(',').map(Number));
  for (const column of [1, 2]) {
    const inputs = [0, ...rows.map((row) => row[column])];
    expect(inputs.every((u) => u >= 0 && u <= 100)).toBe(true);
    expect(Math.max(...inputs.slice(1).map((u, k) => Math.abs(u - inputs[k])))).toBeLessThanOrEqual(5);
  }
  expect(rows[449].slice(3)).toEqual([expect.closeTo(45, 1), expect.closeTo(35, 1)]);
  expect(Math.max(...rows.map((row) => row[3]))).toBeLessThan(50.1);
  expect(rows.at(-1)[3]).toBeGreaterThan(49.9);
});

test.each(['README.md', 'CONTRIBUTING.md', ...pages])('the links of %s lead somewhere', (page) => {
  const anchors = (path) =>
    Array.from(read(path).matchAll(/^#+ (.*)$/gm), ([, title]) => title.toLowerCase().replaceAll(' ', '-'));
  const broken = [...read(root, page).matchAll(/\]\(([^)#]*)#?([^)]*)\)/g)].filter(([, file, anchor]) => {
    const path = file ? join(root, dirname(page), file) : join(root, page);
    return !existsSync(path) || (anchor && !anchors(path).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('the page of errors gives a cure for every code', () => {
  const sources = ['packages', 'apps'].flatMap((group) =>
    readdirSync(join(root, group)).flatMap((name) => {
      const folder = join(root, group, name, 'src');
      const files = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith('.ts'));
      return files.map((file) => read(folder, file));
    }),
  );
  const codes = new Set(
    Array.from(sources.join().matchAll(/KmpcError\(\s*'([a-z-]+)'/g), ([, code]) => code),
  );
  expect(codes.size).toBeGreaterThan(40);
  expect([...codes].filter((code) => !read(root, 'docs/errors.md').includes(`\`${code}\``))).toEqual([]);
});

test('the README lists every page', () => {
  expect(pages.filter((page) => !read(root, 'README.md').includes(`(${page})`))).toEqual([]);
});
