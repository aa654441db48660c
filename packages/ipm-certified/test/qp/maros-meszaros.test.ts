import { expect, test } from 'vitest';
import { readMarosMeszaros } from '../../../../bench/maros-meszaros.mjs';
import { solveQp } from '../../src/index.js';
import { faultOf } from './problems.js';

const problems = readMarosMeszaros();

function unsolved(chosen, options) {
  return chosen.flatMap((problem) => {
    const result = solveQp(problem, options);
    expect(faultOf(problem, result), problem.name).toBeUndefined();
    return result.status === 'solved' ? [] : `${problem.name} ${result.status}`;
  });
}

// QFORPLAN's objective is 7e9, where doubles are 1e-6 apart.
test.skipIf(!problems).each(['simd', 'plain'])('solves all but one to 1e-6 on %s', (backend) => {
  expect(problems).toHaveLength(41);
  expect(unsolved(problems, { backend })).toEqual(['QFORPLAN undecided']);
});

test.skipIf(!problems)('solves that one to a relative tolerance', () => {
  const problem = problems.find(({ name }) => name === 'QFORPLAN');
  expect(solveQp(problem, { relativeTolerance: 1e-12 }).status).toBe('solved');
});

test.skipIf(!problems)('solves those of at most 100 variables by short steps alone', () => {
  const small = problems.filter(({ gradient }) => gradient.length <= 100);
  expect(unsolved(small, { longSteps: false })).toEqual([]);
});
