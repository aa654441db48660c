// Fails on an import against the flow of data, or one that would keep a package out of a browser.
import { isBuiltin } from 'node:module';
import { basename, dirname, posix } from 'node:path';
import { listImports, listPackages, packageOf } from './workspace.mjs';

const BASE = ['core', 'linalg'];

/** What each library may import. One that is not listed gets BASE. */
const ALLOWED = {
  core: [],
  'ipm-certified': [...BASE, 'box-qp'],
  'fgm-certified': [...BASE, 'box-qp'],
  mpc: [...BASE, 'condense'],
  // The paper's figure, which a certificate quotes, needs the paper's iteration count.
  certify: [...BASE, 'condense', 'mpc', 'ipm-certified'],
  codegen: [...BASE, 'condense', 'mpc', 'certify'],
};

const isLibrary = ({ folder }) => basename(dirname(folder)) === 'packages';

function mayImport(from, to) {
  if (isLibrary(from)) return (ALLOWED[from.id] ?? BASE).includes(to.id);
  if (to.id.startsWith('plant-')) return from.id === 'closed-loop';
  return to.id === 'closed-loop' || (isLibrary(to) && to.published);
}

/** Files, threads and terminals stay in these. */
function isNodeOnly({ id }, file) {
  if (id === 'cli' || id === 'bench') return true;
  if (id === 'closed-loop' && /^src\/worker\.[jt]s$/.test(file)) return true;
  return (id === 'logs' || id === 'closed-loop') && /^src\/node(\.[jt]s$|\/)/.test(file);
}

function fault(from, { file, specifier }, packages) {
  const to = packageOf(specifier, packages);
  const local = specifier.startsWith('.') ? posix.join(posix.dirname(file), specifier) : undefined;
  if (to && !mayImport(from, to)) return 'against the direction of imports';
  if (local?.startsWith('..')) return 'a path that leaves the package';
  const needsNode =
    isBuiltin(specifier) || (to && specifier.endsWith('/node')) || (local && isNodeOnly(from, local));
  if (needsNode && !isNodeOnly(from, file)) return 'which needs Node, in code that must run in a browser';
  const isPublic = to?.manifest.exports?.[`.${specifier.slice(to.name.length)}`];
  if (to && !isPublic && from.manifest.dependencies?.[to.name] && from.published) {
    return 'which is not a published entry';
  }
  return undefined;
}

const packages = listPackages();
for (const from of packages) {
  const declared = Object.keys(from.manifest.dependencies ?? {})
    .filter((name) => packageOf(name, packages))
    .map((specifier) => ({ file: 'package.json', specifier }));
  for (const use of [...declared, ...listImports(from)]) {
    const reason = fault(from, use, packages);
    if (!reason) continue;
    console.error(`${from.name}: ${use.file} imports ${use.specifier}, ${reason}`);
    process.exitCode = 1;
  }
}
