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
 * Follows a page in one folder that starts with `files`. By its fence, a block is:
 * - `js`: run as an ES module. It must print exactly the texts of its `// → text` comments, a line each.
 * - `sh`: run by the shell. It must succeed, and print each text of a `# → text` comment.
 * - `LANGUAGE NAME`: saved as that file.
 * @param markdownPath - Absolute, or from the repository's root.
 * @returns The folder, and what each block printed.
 */
export async function runExamples(markdownPath: string, files: Record<string, string> = {}) {
  const page = readFileSync(resolve(root, markdownPath), 'utf8').replaceAll('\r\n', '\n');
  const folder = createProject(files);
  const PATH = join(folder, 'node_modules/.bin') + delimiter + process.env.PATH;
  const run = async (program: string, ...args: string[]) =>
    (
      await promisify(execFile)(program, args, {
        cwd: folder,
        env: { ...process.env, PATH, FORCE_COLOR: '0' },
      })
    ).stdout;
  const outputs: string[] = [];
  for (const [, language, name, code] of page.matchAll(/^```(\w+) ?(\S*)\n([\s\S]*?)^```$/gm)) {
    const promised = Array.from(code.matchAll(/(?:\/\/|#) → (.*)$/gm), ([, text]) => text);
    const place = `${markdownPath}, example ${outputs.length + 1}`;
    if (name) writeFileSync(join(folder, name), code);
    else if (language === 'js') {
      writeFileSync(join(folder, 'example.mjs'), code);
      outputs.push(await run(process.execPath, 'example.mjs'));
      expect(outputs.at(-1).split('\n').slice(0, -1), place).toEqual(promised);
    } else if (language === 'sh') {
      outputs.push(await run('sh', '-ec', code));
      for (const text of promised) expect(outputs.at(-1).replace(/ +/g, ' '), place).toContain(text);
    }
  }
  return { folder, outputs };
}
