import {
  type BoxQp,
  type BoxQpSolver,
  isKmpcError,
  KmpcError,
  type Options,
  type Registry,
  type Spec,
  unknownName,
} from '@kmpc/core';

/** A plugin's solver is never picked unasked. */
const AUTO_CANDIDATES = ['ipm', 'fgm'];

/** Refusals that the other solver may not share. */
const UNSUITED = ['singular-hessian', 'accuracy-unreachable'];

export interface SolverChoice {
  readonly solver: BoxQpSolver;
  /** Why `auto` picked it. */
  readonly reason?: string;
}

function optionNames(name: string, registry: Registry): string[] {
  const names = name === 'auto' ? AUTO_CANDIDATES : [name];
  const entries = registry.entries.filter((entry) => entry.kind === 'solver' && names.includes(entry.name));
  return [...new Set(entries.flatMap((entry) => Object.keys(entry.options ?? {})))];
}

/** The spec of solver `name`, with those options of `spec` that it takes and the other built-ins' left out. */
export function switchSolver(spec: Spec, name: string, registry: Registry): Spec {
  if (name === spec.name) return spec;
  const taken = optionNames(name, registry);
  // A key that the first solver did not know either is kept, so that it is still reported.
  const known = optionNames(spec.name, registry);
  const options: Options = Object.fromEntries(
    Object.entries(spec).filter(([key]) => taken.includes(key) || (known.length > 0 && !known.includes(key))),
  );
  return { ...options, name };
}

function createNamed(spec: Spec, problem: BoxQp, registry: Registry): BoxQpSolver {
  const solver = registry.createSolver(spec, problem);
  if (solver.name === spec.name) return solver;
  const { certificate, guarantee, backend, recipe } = solver;
  return {
    name: spec.name,
    certificate,
    guarantee,
    backend,
    recipe,
    solve: solver.solve.bind(solver),
    reset: solver.reset?.bind(solver),
  };
}

/**
 * Builds the solver that `spec` names. `auto` builds both built-in solvers, each with the options it
 * takes, and keeps the one with the smaller certified count.
 * @throws {KmpcError} for an unknown name or option, or a problem that cannot be certified.
 */
export function chooseSolver(spec: Spec, problem: BoxQp, registry: Registry): SolverChoice {
  const names = ['auto', ...registry.entries.filter(({ kind }) => kind === 'solver').map(({ name }) => name)];
  if (!names.includes(spec.name))
    throw new KmpcError('unknown-solver', unknownName('solver', spec.name, names), ['name']);
  if (spec.name !== 'auto') return { solver: createNamed(spec, problem, registry) };

  const valid = optionNames('auto', registry);
  const stray = Object.keys(spec).find((key) => key !== 'name' && !valid.includes(key));
  if (stray !== undefined)
    throw new KmpcError('unknown-option', unknownName('option', stray, valid), [stray]);
  const solvers: BoxQpSolver[] = [];
  const refusals: string[] = [];
  for (const name of AUTO_CANDIDATES) {
    try {
      solvers.push(createNamed(switchSolver(spec, name, registry), problem, registry));
    } catch (error) {
      if (!isKmpcError(error) || !UNSUITED.includes(error.code)) throw error;
      refusals.push(`${name} cannot be certified here: ${error.message.split(';')[0]}`);
    }
  }
  solvers.sort((a, b) => a.certificate.flops - b.certificate.flops);
  const counts = solvers.map(
    ({ name, certificate }) =>
      `${name} needs at most ${certificate.flops.toLocaleString('en-US')} FLOP a solve`,
  );
  return { solver: solvers[0], reason: [...counts, ...refusals].join('; ') };
}
