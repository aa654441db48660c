import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { getPackagesSync } from '@manypkg/get-packages';
import ts from 'typescript';

/** Every package of the workspace around `folder`. `id` is its name without the scope. */
export function listPackages(folder = process.cwd()) {
  return getPackagesSync(folder).packages.map(({ dir, packageJson: manifest }) => ({
    id: basename(manifest.name),
    name: manifest.name,
    folder: dir,
    manifest,
    published: !manifest.private,
  }));
}

/** A package's importable entries, such as `@kmpc/logs/node`, with their declaration files. */
export function listEntries({ name, folder, manifest }) {
  return Object.entries(manifest.exports ?? {})
    .filter(([path]) => !path.endsWith('.json'))
    .map(([path, target]) => ({ specifier: name + path.slice(1), types: join(folder, target.import.types) }));
}

/** What a package's own code imports, types included. Its tests are left out. */
export function listImports({ folder }) {
  const sources = existsSync(join(folder, 'src'))
    ? readdirSync(join(folder, 'src'), { recursive: true }).map((file) => join('src', file))
    : readdirSync(folder);
  return sources
    .filter((file) => /\.[cm]?[jt]sx?$/.test(file))
    .flatMap((file) =>
      ts
        .preProcessFile(readFileSync(join(folder, file), 'utf8'), true, true)
        .importedFiles.map(({ fileName }) => ({ file: file.replaceAll('\\', '/'), specifier: fileName })),
    );
}

/** The workspace package that a specifier such as `@kmpc/logs/node` names, if any. */
export function packageOf(specifier, packages) {
  return packages.find(({ name }) => specifier === name || specifier.startsWith(`${name}/`));
}
