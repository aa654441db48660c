// Fails on an import against the flow of data, on one that would keep a package out of a browser, and on a circle.
import { isBuiltin } from 'node:module';
import { basename, dirname, posix } from 'node:path';
import { listImports, listPackages, packageOf } from './workspace.mjs';

const BASE = ['core', 'linalg'];
const SOLVER = [...BASE, 'box-qp'];

/** What each library may import. One that is not listed gets BASE. */
const ALLOWED = {
  core: [],
  'ipm-certified': SOLVER,
  'fgm-certified': SOLVER,
  'admm-certified': SOLVER,
  mpc: [...BASE, 'condense'],
  // The paper's figure, which a certificate quotes, needs the paper's iteration count.
  certify: [...BASE, 'condense', 'mpc', 'ipm-certified'],
  // Its adapter for released programs finds the C of a solver that came from a main entry.
  codegen: ['core', 'mpc', 'certify', 'ipm-certified', 'fgm-certified', 'admm-certified'],
};

const isLibrary = ({ folder }) => basename(dirname(folder)) === 'packages';

function mayImport(from, to) {
  if (isLibrary(from)) return (ALLOWED[from.id] ?? BASE).includes(to.id);
  if (to.id.startsWith('plant-')) return from.id === 'closed-loop';
  if (to.id === 'target') return from.id === 'cli';
  return to.id === 'closed-loop' || (isLibrary(to) && to.published);
}

/** Files, threads and terminals stay in these. */
function isNodeOnly({ id }, file) {
  if (['cli', 'bench', 'target'].includes(id)) return true;
  if (id === 'closed-loop' && /^src\/worker\.[jt]s$/.test(file)) return true;
  return (id === 'logs' || id === 'closed-loop') && /^src\/node(\.[jt]s$|\/)/.test(file);
}

/** The path within its package that a relative import names. */
const localPath = ({ file, specifier }) =>
  specifier.startsWith('.') ? posix.join(posix.dirname(file), specifier) : undefined;

function fault(from, { file, specifier }, packages) {
  const to = packageOf(specifier, packages);
  const local = localPath({ file, specifier });
  if (to && !mayImport(from, to)) return 'against the direction of imports';
  if (local?.startsWith('..')) return 'a path that leaves the package';
  const needsNode =
    isBuiltin(specifier) || (to && specifier.endsWith('/node')) || (local && isNodeOnly(from, local));
  if (needsNode && !isNodeOnly(from, file)) return 'which needs Node, in code that must run in a browser';
  const isPublic = to?.manifest.exports?.[`.${specifier.slice(to.name.length)}`];
  if (
    to &&
    !isPublic &&
    !specifier.endsWith('/internal') &&
    from.manifest.dependencies?.[to.name] &&
    from.published
  ) {
    return 'which is not a published entry';
  }
  return undefined;
}

/** The circles among one package's files. Between packages, the direction of imports leaves none. */
function findCircles(imports) {
  const stem = (path) => path.replace(/\.[cm]?[jt]sx?$/, '');
  const graph = new Map();
  for (const use of imports.filter(localPath)) {
    graph.set(stem(use.file), (graph.get(stem(use.file)) ?? new Set()).add(stem(localPath(use))));
  }
  const circles = [];
  const seen = new Set();
  const visit = (file, trail) => {
    if (trail.includes(file)) circles.push([...trail.slice(trail.indexOf(file)), file]);
    if (seen.has(file)) return;
    seen.add(file);
    for (const next of graph.get(file) ?? []) visit(next, [...trail, file]);
  };
  for (const file of graph.keys()) visit(file, []);
  return circles;
}

function report({ name }, message) {
  console.error(`${name}: ${message}`);
  process.exitCode = 1;
}

const packages = listPackages();
for (const from of packages) {
  const declared = Object.keys(from.manifest.dependencies ?? {})
    .filter((name) => packageOf(name, packages))
    .map((specifier) => ({ file: 'package.json', specifier }));
  const imports = listImports(from);
  for (const use of [...declared, ...imports]) {
    const reason = fault(from, use, packages);
    if (reason) report(from, `${use.file} imports ${use.specifier}, ${reason}`);
  }
  for (const circle of findCircles(imports)) report(from, `a circle of imports: ${circle.join(' → ')}`);
}
