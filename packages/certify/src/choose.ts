import {
  type BoxQp,
  type BoxQpSolver,
  isKmpcError,
  KmpcError,
  needsFixedHessian,
  type Options,
  type Registry,
  type RegistryEntry,
  type Spec,
  unknownName,
} from '@kmpc/core';

/** In the inputs' units: under one step of a 12-bit converter on a range of ±1. */
const DEFAULT_ACCURACY = 1e-4;

/** Refusals that say only that the accuracy cannot be proved. */
const UNSUITED = ['singular-hessian', 'accuracy-unreachable'];

export interface SolverChoice {
  readonly solver: BoxQpSolver;
  /** Why `auto` picked it. */
  readonly reason?: string;
}

function solversOf(registry: Registry): RegistryEntry[] {
  return registry.entries.filter(({ kind }) => kind === 'solver');
}

function optionNames(name: string, registry: Registry): string[] {
  const entries = solversOf(registry).filter((entry) => name === 'auto' || entry.name === name);
  return [...new Set(entries.flatMap((entry) => Object.keys(entry.options ?? {})))];
}

/** The spec of solver `name`, with those options of `spec` that it takes and the other solvers' left out. */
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
  const { certificate, guarantee, backend, structured } = solver;
  const solve = solver.solve.bind(solver);
  return {
    name: spec.name,
    certificate,
    guarantee,
    backend,
    spec: solver.spec,
    structured: structured?.insteadOf === solver.solve ? { ...structured, insteadOf: solve } : structured,
    get recipe() {
      return solver.recipe;
    },
    solve,
    reset: solver.reset?.bind(solver),
    emitC: solver.emitC?.bind(solver),
  };
}

/** The solver if it proves `accuracy` on the whole problem, or else why not. */
function tryCandidate(
  { name, options }: RegistryEntry,
  spec: Spec,
  accuracy: number,
  problem: BoxQp,
  registry: Registry,
): BoxQpSolver | KmpcError {
  const own = {
    ...switchSolver(spec, name, registry),
    ...((!options || 'accuracy' in options) && { accuracy }),
  };
  try {
    const solver = createNamed(own, problem, registry);
    if (problem.structure?.varying && !solver.structured?.varying) return needsFixedHessian();
    if (!((solver.guarantee?.accuracy ?? Infinity) <= accuracy))
      return new KmpcError('accuracy-unreachable', `it does not promise an accuracy of ${accuracy}`);
    if (!solver.structured && problem.structure?.rateLimit)
      return new KmpcError('accuracy-unreachable', 'it cannot keep rate limits exactly');
    return solver;
  } catch (error) {
    if (!isKmpcError(error) || error.code === 'invalid-option') throw error;
    return error;
  }
}

function chooseCheapest(
  spec: Spec,
  problem: BoxQp,
  registry: Registry,
  onProgress?: (done: number, total: number) => void,
): SolverChoice {
  const candidates = solversOf(registry);
  const accuracy = (spec.accuracy ?? DEFAULT_ACCURACY) as number;
  const solvers: BoxQpSolver[] = [];
  const refusals: [name: string, error: KmpcError][] = [];
  for (const [done, entry] of candidates.entries()) {
    onProgress?.(done, candidates.length);
    const tried = tryCandidate(entry, spec, accuracy, problem, registry);
    if (isKmpcError(tried)) refusals.push([entry.name, tried]);
    else solvers.push(tried);
  }
  onProgress?.(candidates.length, candidates.length);
  const causes = refusals.map(
    ([name, { message, diagnosis = message }]) => `${name} cannot be certified here: ${diagnosis}`,
  );
  if (solvers.length === 0) {
    const [, error] = refusals[0] ?? [
      '',
      new KmpcError('unknown-solver', 'auto has no solver to choose from'),
    ];
    // A bare QP has no input to apply. If nobody asked for an accuracy, its objective is still worth having.
    const byGap = candidates.find(({ options }) => options?.tolerance);
    if (!byGap || !UNSUITED.includes(error.code) || spec.accuracy !== undefined || problem.structure)
      throw error;
    const solver = createNamed(switchSolver(spec, byGap.name, registry), problem, registry);
    return {
      solver,
      reason: `no solver proves an accuracy, so only the objective is bounded: ${causes.join('; ')}`,
    };
  }
  solvers.sort((a, b) => a.certificate.flops - b.certificate.flops);
  const counts = solvers.map(
    ({ name, certificate }) =>
      `${name} needs at most ${certificate.flops.toLocaleString('en-US')} FLOP a solve`,
  );
  return { solver: solvers[0], reason: [...counts, ...causes].join('; ') };
}

/**
 * Builds the solver that `spec` names. `auto` builds every solver of the registry, each with the options
 * it takes. Of those that prove the `accuracy`, by default 1e-4, it keeps the one with the smallest count.
 * @throws {KmpcError} for an unknown name or option, or a problem that cannot be certified.
 */
export function chooseSolver(
  spec: Spec,
  problem: BoxQp,
  registry: Registry,
  onProgress?: (done: number, total: number) => void,
): SolverChoice {
  const names = ['auto', ...solversOf(registry).map(({ name }) => name)];
  if (!names.includes(spec.name))
    throw new KmpcError('unknown-solver', unknownName('solver', spec.name, names), ['name']);
  if (spec.name !== 'auto') return { solver: createNamed(spec, problem, registry) };

  const valid = [...new Set(['accuracy', ...optionNames('auto', registry)])];
  const stray = Object.keys(spec).find((key) => key !== 'name' && !valid.includes(key));
  if (stray !== undefined)
    throw new KmpcError('unknown-option', unknownName('option', stray, valid), [stray]);
  return chooseCheapest(spec, problem, registry, onProgress);
}
