// A second solver that shares nothing with ours: a primal active-set method whose gradients and
// costs are summed in twice the working precision.

function twoProduct(a, b) {
  const product = a * b;
  const [sa, sb] = [134217729 * a, 134217729 * b];
  const [ah, bh] = [sa - (sa - a), sb - (sb - b)];
  return [product, (a - ah) * (b - bh) - (product - ah * bh - (a - ah) * bh - ah * (b - bh))];
}

/** start + Σ a·b, as an unevaluated sum of two doubles. */
export function longDot(a, b, start) {
  let [high, low] = [start, 0];
  for (let i = 0; i < a.length; i++) {
    const [product, error] = twoProduct(a[i], b[i]);
    const sum = high + product;
    const part = sum - high;
    low += high - (sum - part) + (product - part) + error;
    high = sum;
  }
  return [high, low];
}

/** ½xᵀHx + gᵀx − minus, correct to its own last few bits. */
export function exactCost({ hessian, gradient }, x, minus = 0) {
  const rows = hessian.map((row, i) => longDot(row, x, 2 * gradient[i]));
  const [high, low] = longDot(
    rows.flat(),
    [...x].flatMap((v) => [v / 2, v / 2]),
    -minus,
  );
  return high + low;
}

/** Gaussian elimination. The slight ridge turns a null direction into a long step towards a bound. */
function newtonStep(hessian, slope, free, widths) {
  const m = free.length;
  const ridge = (i) => 1e-14 * m * hessian[i][i] + 1e-30 * Math.abs(slope[i] / widths[i]) + 1e-200;
  const rows = free.map((i) => [...free.map((j) => hessian[i][j] + (i === j ? ridge(i) : 0)), -slope[i]]);
  for (let k = 0; k < m; k++) {
    for (let i = k + 1; i < m; i++) {
      const factor = rows[i][k] / rows[k][k];
      for (let j = k; j <= m; j++) rows[i][j] -= factor * rows[k][j];
    }
  }
  const step = new Array(m).fill(0);
  for (let i = m - 1; i >= 0; i--) {
    step[i] =
      step.reduce((rest, known, j) => (j > i ? rest - rows[i][j] * known : rest), rows[i][m]) / rows[i][i];
  }
  return step;
}

/** The minimiser, and a bound on its own distance from the optimal cost. */
export function solveExactly({ hessian, gradient, lower, upper }) {
  const widths = upper.map((high, i) => high - lower[i]);
  const x = lower.map((low, i) => low + widths[i] / 2);
  const held = widths.map((width) => width === 0);
  const slopes = () => hessian.map((row, i) => longDot(row, x, gradient[i]).reduce((a, b) => a + b));
  const gains = () => slopes().map((s, i) => (s > 0 ? s * (x[i] - lower[i]) : s * (x[i] - upper[i])));
  for (let round = 0, refinements = 0; round < 12 * x.length + 20 && refinements < 3; round++) {
    const free = [...x.keys()].filter((i) => !held[i]);
    const step = newtonStep(hessian, slopes(), free, widths);
    const rooms = free.map((i, k) =>
      step[k] === 0 ? Infinity : ((step[k] > 0 ? upper : lower)[i] - x[i]) / step[k],
    );
    const length = Math.min(1, ...rooms);
    for (const [k, i] of free.entries()) {
      held[i] = rooms[k] <= length;
      x[i] = held[i]
        ? (step[k] > 0 ? upper : lower)[i]
        : Math.min(Math.max(x[i] + length * step[k], lower[i]), upper[i]);
    }
    if (length < 1) continue;
    const wanted = gains().map((gain, i) => (held[i] ? gain : 0));
    const most = Math.max(...wanted);
    if (most > 0) held[wanted.indexOf(most)] = false;
    refinements = most > 0 ? 0 : refinements + 1;
  }
  // Where the last Newton step stays inside the box, its decrement is the free variables' share of the gap.
  const free = [...x.keys()].filter((i) => !held[i]);
  const [slope, gain] = [slopes(), gains()];
  const step = newtonStep(hessian, slope, free, widths);
  const isInside = free.every((i, k) => lower[i] < x[i] + step[k] && x[i] + step[k] < upper[i]);
  for (const [k, i] of isInside ? free.entries() : []) gain[i] = (-slope[i] * step[k]) / 2;
  return { solution: x, gap: gain.reduce((a, b) => a + b) };
}
