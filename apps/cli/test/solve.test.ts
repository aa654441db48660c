import { describe, expect, test } from 'vitest';
import { scratch } from '../../../test/support/files.js';
import { json, kmpc, refusal } from './support.js';

const hessian = [
  [2, 0],
  [0, 2],
];
const sumsTo = (total) => ({ matrix: [[1, 1]], lower: total, upper: total });
const files = {
  equality: { name: 'a note', hessian, gradient: [0, 0], constraints: sumsTo(6) },
  linear: { gradient: [-1, -2], lower: 0, constraints: { matrix: [[1, 1]], lower: '-Infinity', upper: 3 } },
  infeasible: { hessian, gradient: [0, 0], upper: 1, constraints: sumsTo(6) },
  unbounded: { gradient: [1, 0], constraints: sumsTo(6) },
  misspelt: { hessian, gradient: [0, 0], constraints: { matrix: [[1, 1]], uper: 1 } },
  short: { hessian, gradient: [0], constraints: sumsTo(6) },
  foreign: { hessian, gradient: [0, 0], Aeq: [[1, 1]] },
};
const folder = scratch(
  Object.fromEntries(Object.entries(files).map(([name, qp]) => [`${name}.json`, JSON.stringify(qp)])),
);
const near = (...values) => values.map((value) => expect.closeTo(value, 5));

describe('kmpc solve, with constraints', () => {
  test('takes a missing bound as open, and a missing Hessian as zero', () => {
    expect(json(folder, 'solve equality.json')).toMatchObject({
      status: 'solved',
      solution: near(3, 3),
      multipliers: { constraints: near(-6) },
    });
    expect(json(folder, 'solve linear.json').solution).toEqual(near(0, 3));
  });

  test('fails with the ray, or with the best point', () => {
    const { status, stdout } = kmpc(folder, 'solve infeasible.json');
    expect(status).toBe(1);
    expect(stdout).toMatch(/infeasible[\s\S]*Row weights +[-−]1\nBound weights +1 1/);
    expect(json(folder, 'solve unbounded.json', 1).ray.direction).toEqual(near(-1, 1));
    expect(kmpc(folder, 'solve linear.json --max-iterations 1').stdout).toMatch(/undecided[\s\S]*Best point/);
  });

  test('names what it cannot take', () => {
    expect(refusal(folder, 'solve misspelt.json')).toMatch(/misspelt\.json: .*"uper".*"upper"/);
    expect(refusal(folder, 'solve short.json')).toContain('the gradient has 1 entry, expected 2');
    expect(refusal(folder, 'solve equality.json --solver admm')).toContain('is for a box alone');
    expect(kmpc(folder, 'solve foreign.json').stderr).toContain('"Aeq" is ignored');
  });
});
