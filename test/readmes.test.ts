import { join } from 'node:path';
import { expect, test } from 'vitest';
import { listPackages } from '../scripts/workspace.mjs';
import { runExamples } from './support/examples.js';
import { root, scratch } from './support/files.js';

test.each(listPackages(root).filter((each) => each.published))(
  'the README of $name has an example that prints what it says',
  async ({ folder }) => {
    const outputs = await runExamples(join(folder, 'README.md'));
    expect(outputs.flat()).not.toHaveLength(0);
  },
);

test.each([
  ['prints something else', 'console.log(1 + 1); // → 3', /to deeply equal/],
  ['does not give its output', 'console.log(2);', /to deeply equal/],
  ['throws', "throw new Error('broken');", /broken/],
])('an example that %s fails', async (_, code, reason) => {
  const folder = scratch({ 'page.md': `\`\`\`js\n${code}\n\`\`\`\n` });
  await expect(runExamples(join(folder, 'page.md'))).rejects.toThrow(reason);
});
