import {
  type Backend,
  type BoxQp,
  type BoxQpSolver,
  isKmpcError,
  type Matrix,
  needsFixedHessian,
  type Spec,
} from '@kmpc/core';
import type { Method } from './method.js';
import { eliminateFixed } from './presolve/fixed-variables.js';
import { type CheckedProblem, checkPlain, checkStructure } from './problem/checked.js';
import { type PlainQp, readPlainQp } from './problem/read.js';
import { createSolve, type Elimination } from './solve.js';
import { createStructuredSolve } from './structured.js';

/** The whole problem lets a call free a fixed variable, so it is kept unless it costs this many times as much. */
const MOST_COST_OF_FIXED = 2;

export interface Assembly<Own extends Method> {
  readonly solver: BoxQpSolver & { readonly backend: Backend; reset(): void };
  readonly method: Own;
  /** What the method was designed on. */
  readonly problem: CheckedProblem;
  /** Present when the fixed variables were eliminated from that problem. */
  readonly coupling?: Matrix;
}

/** Makes the value on first use. Undefined if that is refused. */
function unlessRefused<Value>(make: () => Value): () => Value | undefined {
  let made: { value?: Value } | undefined;
  return () => {
    try {
      made ??= { value: make() };
    } catch (error) {
      if (!isKmpcError(error)) throw error;
      made = {};
    }
    return made.value;
  };
}

/**
 * Makes a solver of a method, on a controller's structure or on a user's problem.
 * @param settings - The solver's name and resolved options.
 * @param design - Throws a KmpcError for a problem that it cannot certify.
 * @param varying - The method takes a Hessian that changes with each call.
 */
export function assembleSolver<Own extends Method>(
  given: BoxQp,
  { backend, ...spec }: Spec & { readonly backend: Backend },
  design: (problem: CheckedProblem) => Own,
  varying = false,
): Assembly<Own> {
  function describe(
    method: Own,
    flops: number,
    solve: BoxQpSolver['solve'],
    recipe: () => BoxQpSolver['recipe'],
  ): Assembly<Own>['solver'] {
    return {
      name: spec.name,
      spec,
      certificate: Object.freeze({ iterations: method.iterations, flops }),
      guarantee: method.guarantee,
      backend: method.backend,
      get recipe() {
        return recipe();
      },
      solve,
      reset: () => method.reset?.(),
    };
  }

  function onPlain(
    qp: PlainQp,
    elimination?: Elimination,
    recipe?: () => BoxQpSolver['recipe'],
  ): Assembly<Own> {
    const problem = checkPlain(qp, backend);
    const method = design(problem);
    const { solve, flops } = createSolve(problem, method, elimination);
    const solver = describe(method, flops, solve, recipe ?? (() => method.recipe));
    return { solver, method, problem, coupling: elimination?.coupling };
  }

  function onGiven(): Assembly<Own> {
    const qp = readPlainQp(given);
    const eliminated = eliminateFixed(qp);
    if (!eliminated) return onPlain(qp);
    const whole = unlessRefused(() => onPlain(qp))();
    const flopsOf = ({ solver }: Assembly<Own>): number => solver.certificate.flops;
    const fallback = (): BoxQpSolver['solve'] | undefined =>
      whole && flopsOf(whole) <= flopsOf(reduced) ? whole.solver.solve : undefined;
    const reduced = onPlain(
      eliminated.qp,
      { whole: qp, coupling: eliminated.coupling, fallback },
      () => whole?.solver.recipe,
    );
    const isAsGood = whole && (whole.problem.shift === 0 || reduced.problem.shift > 0);
    return isAsGood && flopsOf(whole) <= MOST_COST_OF_FIXED * flopsOf(reduced) ? whole : reduced;
  }

  if (!given?.structure) return onGiven();
  if (given.structure.varying && !varying) throw needsFixedHessian();
  const problem = checkStructure(given.structure, backend);
  const method = design(problem);
  // A controller never calls `solve`, so the problem with slacks is set up only if somebody else does.
  const plain = unlessRefused(onGiven);
  const solve: BoxQpSolver['solve'] = (gradient, bounds) =>
    (plain() ?? onGiven()).solver.solve(gradient, bounds);
  const { worstError, conditions } = method;
  const structured = {
    solve: createStructuredSolve(problem, method),
    insteadOf: solve,
    varying,
    worstError,
    conditions,
  };
  const solver = describe(method, method.flops, solve, () => plain()?.solver.recipe);
  return { solver: Object.assign(solver, { structured }), method, problem };
}
