import { join } from 'node:path';
import { expect, test } from 'vitest';
import { listPackages } from '../../scripts/workspace.mjs';
import { runExamples } from '../support/examples.js';
import { root, scratch } from '../support/files.js';

test.each(listPackages(root).filter((each) => each.published))(
  'the README of $name has an example that prints what it says',
  async ({ folder }) => {
    const { outputs } = await runExamples(join(folder, 'README.md'));
    expect(outputs.join('')).not.toBe('');
  },
);

test.each([
  ['prints something else', 'js', 'console.log(1 + 1); // → 3', /to deeply equal/],
  ['does not give its output', 'js', 'console.log(2);', /to deeply equal/],
  ['throws', 'js', "throw new Error('broken');", /broken/],
  ['exits with an error', 'sh', 'kmpc run nothing\ntrue', /no such file/],
  ['lacks its output', 'sh', 'echo 2 # → 3', /to contain/],
])('an example that %s fails', async (_, language, code, reason) => {
  const folder = scratch({ 'page.md': `\`\`\`${language}\n${code}\n\`\`\`\n` });
  await expect(runExamples(join(folder, 'page.md'))).rejects.toThrow(reason);
});
