// The main loop: long steps, then short steps, with every iterate checked for a solution or a ray.
import type { SolverCertificate } from '@kmpc/core';
import { createEmbedding, type ScaledQp } from './embedding.js';
import type { Ldl } from './kkt/ldl.js';
import { createReducedSystem } from './kkt/reduced.js';
import { createLongSteps } from './long-steps.js';
import { createNewton } from './newton.js';
import { createOptimality, type Result } from './optimality.js';
import { createRays } from './rays.js';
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
  readonly certificate: SolverCertificate;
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
  const newton = createNewton(embedding, reduced);
  const optimality = createOptimality(problem, embedding, settings, result);
  const rays = createRays(problem, embedding, reduced, settings.tolerance, result.ray);
  const rules = [createShortSteps(embedding, newton, settings.tolerance)];
  if (settings.longSteps) rules.unshift(createLongSteps(embedding, newton, reduced));
  const iterationsOfARun = rules.reduce((sum, rule) => sum + rule.mostIterations, 0);
  const mostIterations = Math.min(RUNS * iterationsOfARun, settings.maxIterations ?? Infinity);

  /** Without `isMinimising`, any feasible point counts as solved. */
  function follow(rule: StepRule, isMinimising: boolean): Status {
    rule.start();
    const firstKappa = embedding.kappa;
    for (let k = 0; ; k++) {
      embedding.updateResiduals();
      if (isMinimising ? optimality.isSolved() : optimality.isFeasible()) return 'solved';
      const status = embedding.kappa > RAY_GROWTH * firstKappa * embedding.tau ? rays.find() : 'undecided';
      if (status !== 'undecided') return status;
      if (k === rule.mostIterations || result.iterations === mostIterations || !rule.step())
        return 'undecided';
      result.iterations++;
    }
  }

  function run(isMinimising: boolean): Status {
    embedding.load(isMinimising);
    for (let r = 0; r < rules.length; r++) {
      const status = follow(rules[r], isMinimising);
      if (status !== 'undecided' || result.iterations === mostIterations) return status;
      // More steps cannot help where double precision is too coarse to show the tolerance.
      if (isMinimising && optimality.reportBest() === 'rounding') break;
    }
    return 'undecided';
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

  const checkFlops = embedding.residualFlops + optimality.flops + rays.flops + 2;
  const startFlops = rules.reduce((sum, rule) => sum + rule.startFlops + checkFlops + optimality.flops, 0);
  const fixedFlops = RUNS * (startFlops + 2 * embedding.loadFlops + optimality.flops);
  // The dearer long steps are counted first, and a step that stalls is counted too.
  let flops = fixedFlops;
  let left = mostIterations;
  for (const rule of rules) {
    const taken = Math.min(left, RUNS * rule.mostIterations);
    flops += taken * (rule.stepFlops + checkFlops) + RUNS * rule.stepFlops;
    left -= taken;
  }
  return { certificate: { iterations: mostIterations, flops }, solve };
}
