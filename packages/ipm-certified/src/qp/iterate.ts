// The main loop: guesses at the active set, then long steps, then short steps, with every iterate checked for a solution or a ray.
import type { SolverCertificate } from '@kmpc/core';
import { createActiveSetSteps } from './active-set.js';
import { createEmbedding, type ScaledQp } from './embedding.js';
import type { Ldl } from './kkt/ldl.js';
import { createReducedSystem } from './kkt/reduced.js';
import { createLongSteps } from './long-steps.js';
import { createNewton } from './newton.js';
import { createOptimality, type Result } from './optimality.js';
import { createRays, type Rays } from './rays.js';
import { createShortSteps } from './short-steps.js';
import type { StepRule } from './step-rule.js';
import type { QpOptions } from './types.js';

export type QpSettings = Required<Omit<QpOptions, 'maxIterations'>> & Pick<QpOptions, 'maxIterations'>;

type Status = Result['status'];

/** One run minimises. A second may have to settle whether any point is feasible. */
const RUNS = 2;
/** κ/τ goes to zero on the way to a solution, and to infinity on the way to a ray. A look for one costs a step. */
const RAY_GROWTH = 100;

export interface Iteration {
  /** It also makes every part, so that no later `solve` allocates. */
  certify(): SolverCertificate;
  /** Solves the problem as it now stands into the result, and gives its status. */
  solve(): Status;
}

export function createIteration(
  problem: ScaledQp,
  ldl: Ldl,
  settings: QpSettings,
  result: Result,
): Iteration {
  const embedding = createEmbedding(problem, ldl.backend);
  const reduced = createReducedSystem(embedding, ldl, problem.matrix.size);
  const optimality = createOptimality(problem, embedding, settings, result);
  const activeSet = createActiveSetSteps(embedding, reduced);
  const { longSteps, tolerance, maxIterations = Infinity } = settings;

  // Made when first needed, which a single solve of an easy problem never comes to.
  let parts: { long: StepRule; short: StepRule; rays: Rays } | undefined;
  function interiorPoint(): NonNullable<typeof parts> {
    if (parts) return parts;
    const newton = createNewton(embedding, reduced);
    parts = {
      long: createLongSteps(embedding, newton, reduced),
      short: createShortSteps(embedding, newton, tolerance),
      rays: createRays(problem, embedding, reduced, tolerance, result.ray),
    };
    return parts;
  }

  /** Without `isMinimising`, any feasible point counts as solved. */
  function follow(rule: StepRule, isMinimising: boolean): Status {
    rule.start();
    const firstKappa = embedding.kappa;
    for (let k = 0; ; k++) {
      embedding.updateResiduals();
      if (isMinimising ? optimality.isSolved() : optimality.isFeasible()) return 'solved';
      const status =
        embedding.kappa > RAY_GROWTH * firstKappa * embedding.tau ? interiorPoint().rays.find() : 'undecided';
      if (status !== 'undecided') return status;
      if (k === rule.mostIterations || result.iterations === maxIterations || !rule.step())
        return 'undecided';
      result.iterations++;
    }
  }

  const goesOn = (status: Status): boolean => status === 'undecided' && result.iterations < maxIterations;

  function run(isMinimising: boolean): Status {
    embedding.load(isMinimising);
    if (longSteps) {
      let status = follow(activeSet, isMinimising);
      if (goesOn(status)) status = follow(interiorPoint().long, isMinimising);
      if (!goesOn(status)) return status;
      // The short steps cannot help where double precision is too coarse to show the tolerance.
      if (isMinimising && optimality.reportBest() === 'rounding') return status;
    }
    return follow(interiorPoint().short, isMinimising);
  }

  function solve(): Status {
    optimality.reset();
    const status = run(true);
    if (status === 'solved') return status;
    const best = optimality.reportBest();
    if (status === 'infeasible') return status;
    if (best === 'solved') return best;
    if (best === 'feasible') return status;
    if (best === 'rounding' && status === 'undecided') return status;

    // A ray of descent shows an unbounded problem only if a point is feasible, and it can hide that none is.
    const feasibility = run(false);
    if (feasibility === 'solved' && status === 'unbounded') return status;
    embedding.load(true);
    optimality.reportBest();
    return feasibility === 'infeasible' ? feasibility : 'undecided';
  }

  function certify(): SolverCertificate {
    const { long, short, rays } = interiorPoint();
    // The dearest steps are counted first, and so is a step that stalls.
    const rules = longSteps ? [long, short, activeSet] : [short];
    const checkFlops = embedding.residualFlops + optimality.flops + rays.flops + 2;
    let flops = RUNS * 2 * (embedding.loadFlops + optimality.flops);
    let iterations = 0;
    for (const rule of rules) {
      const taken = Math.min(maxIterations - iterations, RUNS * rule.mostIterations);
      flops += (taken + RUNS) * (rule.stepFlops + checkFlops) + RUNS * rule.startFlops;
      iterations += taken;
    }
    return { iterations, flops };
  }

  return { certify, solve };
}
