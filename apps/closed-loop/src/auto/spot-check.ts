import type { BoxQpSolver, StructuredCall, StructuredSolver } from '@kmpc/core';

/** The operations that the certified solver may spend on one run, at about a second for 1e9. */
const MOST_FLOPS = 1.5e9;

/** A call is harder than those before it when its Hessian's trace is this many times theirs. */
const HARDER = 2;

/**
 * A solver for a run of `calls` solves that gives as many of them to the `certified` solver as it can afford, and the
 * rest to the `quick` one. A certified solver fails when rounding hides the input weights, so it also gets each call
 * whose Hessian is larger than any so far.
 */
export function spotCheck(certified: BoxQpSolver, quick: BoxQpSolver, calls: number): BoxQpSolver {
  const [slow, fast] = [certified, quick].map(({ structured }) => structured as StructuredSolver);
  const stride = Math.ceil((calls * certified.certificate.flops) / MOST_FLOPS);
  let [count, hardest] = [0, 0];
  function solve(call: StructuredCall): ReturnType<StructuredSolver['solve']> {
    const trace = call.root?.reduce((sum, entry) => sum + entry * entry, 0) ?? 0;
    if (count++ % stride !== 0 && trace <= HARDER * hardest) return fast.solve(call);
    hardest = Math.max(hardest, trace);
    return slow.solve(call);
  }
  return { ...quick, structured: { ...fast, solve } };
}
