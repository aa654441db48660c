import { createRandom } from '@kmpc/core';
import { Matrix, SingularValueDecomposition, solve } from 'ml-matrix';
import { expect, it } from 'vitest';
import { fixture } from '../../../test/support/files.js';
import { randomStructure } from '../../../test/support/random-structured.js';
import { createAdmmSolver } from '../src/index.js';
import { assembleAdmm } from '../src/solver.js';

it('takes 7 steps cold and 8 warm on the KdV Hessian', () => {
  const { hessian } = fixture('kdv-qps.json');
  const steps = [false, true].map(
    (warmStart) => createAdmmSolver({ hessian }, { warmStart }).certificate.iterations,
  );
  expect(steps).toEqual([7, 8]);
});

/** One step as a matrix, in the norm of the proof, when these inputs and rows lie beyond their limits. */
function stepMatrix({ hessian, softRows }, { inversePenalty, t, alpha, rowNormWeight, schedule }, isBeyond) {
  const [n, m] = [hessian.rows, softRows.weights.length];
  const [H, G] = [hessian, softRows.matrix].map(({ rows, columns, data }) =>
    Matrix.from1DArray(rows, columns, data),
  );
  const A = new Matrix([...Matrix.eye(n).to2DArray(), ...G.to2DArray()]);
  const each = (input, row) =>
    Matrix.diag([...Array(n + m).keys()].map((k) => (k < n ? input(k) : row(k - n))));
  const penalised = A.transpose().mmul(
    each(
      (i) => 1 / inversePenalty[i],
      (j) => t * softRows.weights[j],
    ),
  );
  const jacobian = each(
    (i) => +!isBeyond[i],
    (j) => (isBeyond[n + j] ? t / (1 + t) : 1),
  );
  const reflection = Matrix.mul(jacobian, 2).sub(Matrix.eye(n + m));
  const u = solve(H.add(penalised.mmul(A)), penalised.mmul(reflection));
  const step = Matrix.eye(n + m).add(
    each(
      () => 2,
      () => 2 * alpha,
    ).mmul(A.mmul(u).sub(jacobian)),
  );
  const [into, back] = [1, -1].map((power) =>
    each(
      (i) => schedule.weight[i] ** power,
      (j) => (rowNormWeight * softRows.weights[j]) ** (power / 2),
    ),
  );
  return into.mmul(step).mmul(back);
}

it('proves a rate with soft rows that no pattern of active limits passes, and that some come near', () => {
  const shares = [];
  for (let seed = 1; shares.length < 30; seed += 2) {
    const { problem, structure } = randomStructure(seed, { maxMoves: 4 });
    if (!structure.softRows) continue;
    const { design } = assembleAdmm(problem, { accuracy: 1e-2 }).method;
    const random = createRandom(seed, 2);
    const [n, m] = [structure.root.rows, structure.softRows.weights.length];
    const norms = Array.from({ length: 18 }, (_, k) => {
      const isBeyond = Array.from(
        { length: n + m },
        (_, i) => random() < (i < n ? k % 3 : Math.floor(k / 6)) / 2,
      );
      return new SingularValueDecomposition(stepMatrix(structure, design, isBeyond)).norm2;
    });
    expect(Math.max(...norms), `seed ${seed}`).toBeLessThanOrEqual(design.schedule.rate);
    shares.push(Math.log(design.schedule.rate) / Math.log(Math.max(...norms)));
  }
  expect(shares.sort((a, b) => a - b)[15]).toBeGreaterThan(0.7);
});

it('refuses what it cannot certify, and points to the interior-point solver', () => {
  const refusal = (code) =>
    expect.objectContaining({ code, message: expect.stringContaining('@kmpc/ipm-certified') });
  const nearlySingular = (gap) => () => createAdmmSolver({ hessian: Float64Array.of(1, 1, 1, 1 + gap) });
  expect(nearlySingular(0)).toThrow(refusal('singular-hessian'));
  expect(nearlySingular(1e-12)).toThrow(refusal('accuracy-unreachable'));
  expect(() => createAdmmSolver({ hessian: [[1]] }, { accuracy: 1e-17 })).toThrow(
    refusal('accuracy-unreachable'),
  );
});
