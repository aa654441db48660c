// Changesets follows `dependencies` alone. This fails when a release would miss a package that
// inlines changed code, as the solvers and the command do.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import getReleasePlan from '@changesets/get-release-plan';
import { listImports, listPackages, packageOf } from './workspace.mjs';

const packages = listPackages();

/** The workspace packages in `bundle`'s build: all that it reaches but through the published entries of its `dependencies`. */
function inlinedIn(bundle) {
  const reached = new Set([bundle]);
  for (const source of reached) {
    for (const { specifier } of listImports(source)) {
      const target = packageOf(specifier, packages);
      const isImported = bundle.manifest.dependencies?.[target?.name] && !specifier.endsWith('/internal');
      if (target && target !== bundle && !isImported) reached.add(target);
    }
  }
  return [...reached].slice(1);
}

/** False before a package's first release, when there is no tag. */
function changedSince(tag, { folder }) {
  const code = ['src', 'assembly'].map((name) => join(folder, name));
  return spawnSync('git', ['diff', '--quiet', `refs/tags/${tag}`, '--', ...code]).status === 1;
}

const { releases } = await getReleasePlan(process.cwd());
const planned = new Set(releases.filter(({ type }) => type !== 'none').map(({ name }) => name));

for (const bundle of packages.filter(({ name, published }) => published && !planned.has(name))) {
  const tag = `${bundle.name}@${bundle.manifest.version}`;
  const changed = inlinedIn(bundle).filter((part) => planned.has(part.name) || changedSince(tag, part));
  if (changed.length === 0) continue;
  const names = changed.map(({ name }) => name).join(', ');
  console.error(`${bundle.name} needs a changeset: it inlines changed code from ${names}`);
  process.exitCode = 1;
}
