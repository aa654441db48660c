// The manual's own lines for installing the libraries, each followed by an example that relies on it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../support/files.js';
import { createProject, run } from './support.js';

const blocks = (page, language) =>
  Array.from(
    readFileSync(join(root, page), 'utf8').matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\`$`, 'gms')),
    ([, code]) => code,
  );

test.each([
  ['docs/solver.md', 'docs/solver.md'],
  ['docs/solver.md', 'README.md'],
  ['README.md', 'docs/controller.md'],
  ['README.md', 'apps/closed-loop/README.md'],
])('what %s installs is enough for the example of %s', async (installing, using) => {
  const [example] = blocks(using, 'js');
  const project = createProject({ 'example.mjs': example });
  const lines = blocks(installing, 'shell')
    .find((code) => code.includes('/path/to/kmpc'))
    .replaceAll('/path/to/kmpc', `"${root}"`)
    .replaceAll('/path/to/project', `"${project}"`);
  await run(project, 'sh', ['-ec', `export npm_config_audit=false npm_config_yes=true\n${lines}`]);
  const promised = Array.from(example.matchAll(/\/\/ → (.*)$/gm), ([, text]) => `${text}\n`);
  expect(await run(project, 'node', ['example.mjs'])).toBe(promised.join(''));
});
