import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'vitest';
import { listPackages } from '../../scripts/workspace.mjs';
import { root, scratch } from './files.js';

/** A folder in which every published package resolves to its build, and `kmpc` is a command. */
function createProject(files: Record<string, string>): string {
  const project = scratch(files);
  const link = (target: string, name: string): void => {
    const path = join(project, 'node_modules', name);
    mkdirSync(dirname(path), { recursive: true });
    symlinkSync(target, path, 'junction');
  };
  for (const { name, folder, manifest } of listPackages(root).filter((each) => each.published)) {
    link(folder, name);
    for (const [command, file] of Object.entries<string>(manifest.bin ?? {})) {
      link(join(folder, file), `.bin/${command}`);
    }
  }
  return project;
}

/**
 * Runs each ```js block of a page as an ES module, in order and in one folder that starts with `files`.
 * A block must print exactly the texts of its `// → text` comments, a line each.
 * @param markdownPath - Absolute, or from the repository's root.
 * @returns What each block printed.
 */
export async function runExamples(
  markdownPath: string,
  files: Record<string, string> = {},
): Promise<string[][]> {
  const page = readFileSync(resolve(root, markdownPath), 'utf8').replaceAll('\r\n', '\n');
  const cwd = createProject(files);
  const env = { ...process.env, PATH: join(cwd, 'node_modules/.bin') + delimiter + process.env.PATH };
  const outputs: string[][] = [];
  for (const [, code] of page.matchAll(/^```js\n([\s\S]*?)^```$/gm)) {
    const file = `example-${outputs.length + 1}.mjs`;
    writeFileSync(join(cwd, file), code);
    const { stdout } = await promisify(execFile)(process.execPath, [file], {
      cwd,
      env: { ...env, FORCE_COLOR: '0' },
    });
    const printed = stdout.split('\n').slice(0, -1);
    const promised = Array.from(code.matchAll(/\/\/ → (.*)$/gm), ([, text]) => text);
    expect(printed, `${markdownPath}, ${file}`).toEqual(promised);
    outputs.push(printed);
  }
  return outputs;
}
