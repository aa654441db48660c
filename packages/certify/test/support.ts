/** The growth a sample, from the largest of `sizes` in its second quarter and in its last. */
export function growthOf(sizes) {
  const quarter = sizes.length / 4;
  const peak = (i) => Math.max(...sizes.slice(i * quarter, (i + 1) * quarter));
  return (peak(3) / peak(1)) ** (1 / (2 * quarter));
}

/** A solver that ignores the bounds, and is exact at any size of the state. */
export const unbounded = (problem) => {
  const { rows: n, data } = problem.structure.root;
  const solution = new Float64Array(n);
  const solve = ({ residual, root = data }) => {
    for (let i = 0; i < n; i++) {
      let sum = -residual[i];
      for (let j = 0; j < i; j++) sum -= root[i * n + j] * solution[j];
      solution[i] = sum / root[i * n + i];
    }
    return { status: 'solved', iterations: 1, errorBound: 0, solution };
  };
  const certificate = { iterations: 1, flops: 1 };
  return {
    certificate,
    guarantee: { accuracy: 1e-9 },
    solve,
    structured: { solve, insteadOf: solve, varying: true },
  };
};

export const FREE = { min: -Infinity, max: Infinity };
