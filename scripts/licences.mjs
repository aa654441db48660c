// An esbuild plugin that gives a package our licence, and the licences of the code inlined in its bundle.
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';

const manifestOf = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

function licenceText(folder) {
  const read = (pattern) =>
    readdirSync(folder)
      .filter((name) => pattern.test(name))
      .map((name) => readFileSync(join(folder, name), 'utf8'))
      .join('\n');
  const text =
    read(/^(licen[cs]e|copying|notice)/i) || read(/^readme/i).match(/^#*\s*licen[cs]e\b[\s\S]*/im)?.[0];
  if (!text) throw new Error(`${folder} is inlined, but has no licence text`);
  return text.trim();
}

/** With its dependencies, since a package may have inlined those itself, as ml-matrix does. */
function addPackage(folders, folder) {
  if (folders.has(folder)) return;
  folders.add(folder);
  const { name, dependencies = {} } = manifestOf(folder);
  // It gives its shims alone.
  if (name === 'tsup') return;
  const { paths } = createRequire(join(folder, 'package.json')).resolve;
  for (const dependency of Object.keys(dependencies)) {
    const found = paths(`${dependency}/`).map((path) => join(path, dependency));
    addPackage(folders, realpathSync(found.find(existsSync)));
  }
}

function notice(folder) {
  const { name, version, license } = manifestOf(folder);
  return `${name} ${version} (${license})\n\n${licenceText(folder)}\n`;
}

export function licences() {
  const folders = new Set();
  return {
    name: 'licences',
    setup(build) {
      build.onEnd(({ metafile }) => {
        copyFileSync('../../LICENSE', 'LICENSE');
        for (const { inputs } of Object.values(metafile?.outputs ?? {})) {
          for (const [path, { bytesInOutput }] of Object.entries(inputs)) {
            const folder = path.match(/.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0];
            if (folder && bytesInOutput > 0) addPackage(folders, resolve(folder));
          }
        }
        if (folders.size === 0) return;
        const sections = [
          'The files in this folder include code from these packages.\n',
          ...[...folders].map(notice).sort(),
        ];
        mkdirSync('dist', { recursive: true });
        writeFileSync('dist/THIRD-PARTY-NOTICES.txt', sections.join(`\n${'-'.repeat(80)}\n`));
      });
    },
  };
}
