import { chooseSolver } from '@kmpc/certify';
import { type Facts, formatCount, formatNumber, roundUpward } from '@kmpc/closed-loop/internal';
import { openRegistry, readText } from '@kmpc/closed-loop/node';
import {
  type BoxQp,
  type BoxQpResult,
  describeValue,
  isKmpcError,
  isRecord,
  KmpcError,
  parseJson,
  type Registry,
  readVector,
  type SolverCertificate,
  unknownName,
} from '@kmpc/core';
import { createQpSolver, type Qp, type QpResult } from '@kmpc/ipm-certified';
import { Argument, Option } from 'commander';
import type { CommandSpec } from '../command.js';
import { type PluginFlags, pluginFlag, solverFlag, toCount, toNumber, toPositive } from '../flags.js';
import { type Outcome, table, warn } from '../output.js';

const MEGABYTES = 450;
const KEYS = ['hessian', 'gradient', 'lower', 'upper', 'constraints', 'diagonalTail'];
/** What other solvers call the rows. Such a key has always been ignored, so it is not refused. */
const LIKE_CONSTRAINTS = /^([Cc]onstr|matrix$|rows$|[AG](_?(eq|ineq|ub|mat))?$)/;

const UNDECIDED_HINT = '; the tolerance is absolute, so for large numbers try --relative-tolerance 1e-9';

type QpFile = BoxQp & Pick<Qp, 'constraints'> & { hessian: unknown[]; gradient: number[] };

interface Flags extends PluginFlags {
  readonly solver?: string;
  readonly tolerance?: number;
  readonly relativeTolerance?: number;
  readonly maxIterations?: number;
  readonly accuracy?: number;
  readonly earlyStop?: boolean;
}

/** JSON has no word for a non-finite number, so other tools write it as text. */
function revive(value: unknown, place: string): unknown {
  if (Array.isArray(value))
    return value.map((entry, i) => (typeof entry === 'number' ? entry : revive(entry, `${place}[${i}]`)));
  if (place === 'constraints' && isRecord(value))
    return Object.fromEntries(
      Object.entries(value).map(([key, entry]) => [key, revive(entry, `${place}.${key}`)]),
    );
  if (typeof value !== 'string') return value;
  if (/^(NaN|[-+]?Infinity)$/.test(value)) return Number(value);
  if (value.trim() === '' || !Number.isFinite(Number(value))) return value;
  const message = `${place} is the text ${describeValue(value)}, expected a number: remove the quotes`;
  throw new KmpcError('wrong-type', message);
}

function parseQp(text: string, path: string): QpFile {
  const file = parseJson(text, 'the file', 'invalid-json');
  if (!isRecord(file))
    throw new KmpcError(
      'wrong-type',
      `the file holds ${describeValue(file)}, expected { ${KEYS.join(', ')} }`,
    );
  // Notes such as a name or a known optimum may ride along, but a misspelt bound must not be dropped.
  const misspelt = Object.keys(file).find(
    (key) => !KEYS.includes(key) && /^(hes|gra|lo|up|lb$|ub$|min$|max$|bound)/i.test(key),
  );
  if (misspelt) throw new KmpcError('unknown-key', unknownName('key', misspelt, KEYS));
  const read = KEYS.filter((key) => key !== 'constraints' || typeof file.constraints === 'object');
  for (const key of Object.keys(file).filter((each) => !read.includes(each) && LIKE_CONSTRAINTS.test(each)))
    warn(`${path}: ${describeValue(key)} is ignored; rows go in "constraints": { matrix, lower, upper }`);
  return Object.fromEntries(read.map((key) => [key, revive(file[key], key)])) as never;
}

const formatList = (values: Float64Array): string => Array.from(values, (x) => formatNumber(x, 8)).join(' ');

function iterationsFact(result: { iterations: number }, certificate: SolverCertificate): Facts[number] {
  return [
    'Iterations',
    `${formatCount(result.iterations)} of at most ${formatCount(certificate.iterations)}`,
  ];
}

function solutionFacts({ objective, objectiveBound, errorBound = Infinity, solution }: BoxQpResult): Facts {
  const within = (bound: number): string => `within ${formatNumber(bound && roundUpward(bound))}`;
  return [
    ['Objective', `${objective}, ${within(objectiveBound)} of the optimum`],
    ['Solution', formatList(solution)],
    [
      'Error',
      errorBound < Infinity
        ? `${within(errorBound)} of the minimiser`
        : 'no bound is known: the minimiser may not be unique',
    ],
  ];
}

function solveOnBox(problem: QpFile, flags: Flags, registry: Registry): Outcome {
  const { solver: name = 'auto', tolerance, accuracy, earlyStop } = flags;
  if (flags.relativeTolerance !== undefined || flags.maxIterations !== undefined) {
    const message = '--relative-tolerance and --max-iterations need a file with constraints';
    throw new KmpcError('invalid-option', message);
  }
  const options = Object.fromEntries(
    Object.entries({ tolerance, accuracy, earlyStop }).filter(([, value]) => value !== undefined),
  );
  const { solver, reason } = chooseSolver({ name, ...options }, problem, registry);
  const result = solver.solve(readVector(problem.gradient, problem.hessian.length, 'the gradient'));
  const { certificate, backend } = solver;
  const solved = result.status === 'solved';
  const lines = table([
    ['Status', result.status],
    ['Solver', `${solver.name}${reason ? `, because ${reason}` : ''}`],
    iterationsFact(result, certificate),
    ...(solved ? solutionFacts(result) : []),
  ]);
  return { json: { ...result, solver: solver.name, reason, backend, certificate }, lines, failed: !solved };
}

function constrainedFacts({ status, objective, solution, multipliers, residuals, ray }: QpResult): Facts {
  if (status === 'infeasible') {
    return [
      ['Proof', 'the sides contradict each other when they are summed with these weights'],
      ['Row weights', formatList(ray.constraints)],
      ['Bound weights', formatList(ray.bounds)],
    ];
  }
  if (status === 'unbounded') {
    return [
      ['Feasible point', formatList(solution)],
      ['Direction of descent', formatList(ray.direction)],
    ];
  }
  const sizes = Object.entries(residuals).map(([name, size]) => `${name} ${formatNumber(size)}`);
  return [
    ['Objective', `${objective}`],
    [status === 'solved' ? 'Solution' : 'Best point', formatList(solution)],
    ['Row multipliers', formatList(multipliers.constraints)],
    ['Residuals', sizes.join(', ') + (status === 'solved' ? '' : UNDECIDED_HINT)],
  ];
}

function solveConstrained({ diagonalTail: _, ...problem }: QpFile, flags: Flags): Outcome {
  const { solver: name = 'auto', accuracy, tolerance, relativeTolerance, maxIterations } = flags;
  if (accuracy !== undefined || !['auto', 'ipm'].includes(name)) {
    const flag = accuracy === undefined ? `--solver ${name}` : '--accuracy';
    const remedy = 'leave it out, and set --tolerance if 1e-6 does not suit';
    throw new KmpcError(
      'invalid-option',
      `${flag} is for a box alone, but the file has constraints`,
      [],
      remedy,
    );
  }
  const solver = createQpSolver(problem, { tolerance, relativeTolerance, maxIterations });
  const result = solver.solve(problem.gradient);
  // The status does not say what is wrong with the gradient, and the reader does.
  if (result.status === 'invalid-input') readVector(problem.gradient, result.solution.length, 'the gradient');
  const { certificate, backend } = solver;
  const lines = table([
    ['Status', result.status],
    iterationsFact(result, certificate),
    ...constrainedFacts(result),
  ]);
  return {
    json: { ...result, solver: 'ipm', backend, certificate },
    lines,
    failed: result.status !== 'solved',
  };
}

async function run(path: string, flags: Flags): Promise<Outcome> {
  const registry = await openRegistry(flags.plugin);
  const text = await readText(path, MEGABYTES);
  try {
    const problem = parseQp(text, path);
    return problem.constraints ? solveConstrained(problem, flags) : solveOnBox(problem, flags, registry);
  } catch (error) {
    const isAboutFile =
      isKmpcError(error) && !['unknown-solver', 'unknown-option', 'invalid-option'].includes(error.code);
    throw isAboutFile ? new KmpcError(error.code, `${path}: ${error.message}`) : error;
  }
}

export const solve: CommandSpec = {
  name: 'solve',
  description: 'solve a convex QP or a linear program',
  arguments: [new Argument('<qp>', 'a JSON file with hessian, gradient, lower, upper and any constraints')],
  flags: [
    solverFlag(),
    new Option(
      '--tolerance <gap>',
      "with constraints, the most for each residual (default: 1e-6); on a box, the scaled duality gap, for the paper's mode of ipm",
    ).argParser(toPositive),
    new Option(
      '--relative-tolerance <share>',
      "with constraints, adds this share of a residual's terms",
    ).argParser(toNumber),
    new Option('--max-iterations <count>', 'with constraints, when to give up').argParser(toCount(0)),
    new Option(
      '--accuracy <distance>',
      "to the minimiser, in the variables' units (default for auto: 1e-4)",
    ).argParser(toPositive),
    new Option('--early-stop', 'stop once the result is proved good enough'),
    pluginFlag(),
  ],
  run,
};
