import { addSlacks } from '@kmpc/condense/internal';
import { type BoxQp, type BoxQpSolver, needsFixedHessian, type StructuredQp } from '@kmpc/core';
import { connectWithSlacks, RATE_WEIGHTS } from './stages/box-solver.js';
import { type Solve, solveStructured } from './stages/solve.js';

/** Offers the structure to a solver, and calls it in the form that it took. */
export function connectSolver(structure: StructuredQp, createSolver: (problem: BoxQp) => BoxQpSolver): Solve {
  const slacks = addSlacks(structure, RATE_WEIGHTS[0]);
  let seen = false;
  const get = (): StructuredQp => {
    seen = true;
    return structure;
  };
  let solver: BoxQpSolver | undefined;
  try {
    solver = createSolver(Object.defineProperty(slacks.qp, 'structure', { get }));
  } catch (error) {
    // A solver of boxes alone may yet take softer rate limits.
    if (seen || slacks.ratePenalty === undefined) throw error;
  }
  const structured = solver?.structured?.insteadOf === solver?.solve ? solver?.structured : undefined;
  if (structure.varying && !structured?.varying) throw needsFixedHessian();
  if (solver && structured) return solveStructured(solver, structured, slacks.qp, structure);
  // One that saw the structure has been wrapped, and its count is not that of the `solve` to be called.
  return connectWithSlacks(structure, createSolver, solver && !seen ? { solver, slacks } : undefined);
}
