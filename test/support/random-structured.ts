import { createRandom } from '@kmpc/core';
import { createMatrix, multiply, transpose } from '@kmpc/linalg';
import { inTurn, oneIn } from './in-turn.js';

/** The lower triangle L with LᵀL = MᵀM, by rotations. */
function choleskyOfProduct({ rows, columns: n, data }) {
  const factor = createMatrix(n, n);
  for (let r = 0; r < rows; r++) {
    const row = data.slice(r * n, (r + 1) * n);
    for (let i = n - 1; i >= 0; i--) {
      if (row[i] === 0) continue;
      const size = Math.hypot(factor.data[i * n + i], row[i]);
      const [c, s] = [factor.data[i * n + i] / size, row[i] / size];
      for (let j = 0; j <= i; j++) {
        const kept = factor.data[i * n + j];
        factor.data[i * n + j] = c * kept + s * row[j];
        row[j] = c * row[j] - s * kept;
      }
    }
  }
  return factor;
}

/**
 * A controller's problem, and a maker of calls for it. The plant may be stable, integrating or unstable,
 * and its inputs badly scaled, far from zero, fixed, or without bounds.
 */
export function randomStructure(seed, { maxMoves = 7, maxLogWeight = 2 } = {}) {
  const random = createRandom(seed);
  const { isBadlyScaled } = inTurn(seed, { isBadlyScaled: oneIn(4, true, false) });
  const chance = (probability) => random() < probability;
  const whole = (most) => 1 + Math.floor(most * random());
  const signed = () => 2 * random() - 1;
  const power = (range) => 10 ** (range * signed());
  const list = (length, entry) => Float64Array.from({ length }, (_, i) => entry(i));
  const [moveSize, moves, outputs] = [whole(3), whole(maxMoves), whole(3)];
  const holdsLastMove = chance(0.3);
  const horizon = moves + (holdsLastMove ? whole(4) : 0);
  const n = moveSize * moves;
  const units = list(moveSize, () => (isBadlyScaled ? power(3) : 1));
  const unit = (i) => units[i % moveSize];

  const poles = list(3, () => {
    const kinds = { anyStable: signed(), slow: random(), integrating: 1, unstable: 1 + 0.4 * random() };
    return Object.values(kinds)[whole(4) - 1];
  });
  const [B, C] = [list(3 * moveSize, signed), list(3 * outputs, signed)];
  const impulse = (output, input, lag) =>
    poles.reduce((sum, pole, s) => sum + C[3 * output + s] * pole ** lag * B[3 * input + s], 0) / unit(input);
  const response = createMatrix(horizon * outputs, n, (row, column) => {
    const [time, move] = [Math.floor(row / outputs), Math.floor(column / moveSize)];
    let sum = 0;
    for (let k = move; k <= (move === moves - 1 ? time : Math.min(move, time)); k++)
      sum += impulse(row % outputs, column % moveSize, time - k);
    return sum;
  });
  const [scale, effort] = [power(6), 0.3 * power(maxLogWeight / 2)];
  const factor = choleskyOfProduct(
    createMatrix(response.rows + n, n, (i, j) =>
      i < n ? (+(i === j) * scale * effort) / unit(i) : scale * response.data[(i - n) * n + j],
    ),
  );

  const sides = Array.from(units, (size) => {
    const isOffCentre = chance(0.2);
    const centre = size * (isOffCentre ? 1e4 * signed() : signed());
    const kind = random();
    const [isFixed, isOpenBelow, isOpenAbove] = [kind < 0.03, kind < 0.08, kind < 0.16];
    const noBound = chance(0.5) ? Infinity : 1e12;
    if (isFixed) return { centre, low: centre, high: centre };
    return {
      centre,
      low: isOpenBelow ? -noBound : centre - size,
      high: isOpenAbove ? noBound : centre + size,
    };
  });
  const [lower, upper] = ['low', 'high'].map((side) => list(n, (i) => sides[i % moveSize][side]));
  const isRateLimited = chance(0.45);
  const rateLimit = isRateLimited
    ? units.map((size) => (chance(0.2) ? Infinity : 0.3 * size * power(1)))
    : undefined;
  const rowWeights = list(outputs, () => scale * scale * power(maxLogWeight));
  const hasSoftLimits = chance(0.5);
  const softRows = hasSoftLimits
    ? { matrix: response, weights: list(response.rows, (j) => rowWeights[j % outputs]), blockRows: outputs }
    : undefined;
  const structure = {
    root: factor,
    hessian: multiply(transpose(factor), factor),
    lower,
    upper,
    width: upper.map((high, i) => high - lower[i]),
    moveSize,
    successor: Int32Array.from({ length: n }, (_, i) => (i + moveSize < n ? i + moveSize : i)),
    rateLimit,
    softRows,
  };

  /** `distance` is how far the unconstrained optimum, or a soft limit, may lie, in the inputs' ranges. */
  function call(distance = 2) {
    const apply = (matrix, x) => multiply(matrix, { rows: n, columns: 1, data: x }).data;
    const isHuge = distance > 1e3;
    const boxes = sides.map(({ centre, low, high }, input) => {
      const isOpen = high - low > 1e11;
      const [least, most] = [low, high].map((bound) =>
        isOpen && isHuge ? centre + Math.sign(bound - centre) * unit(input) : bound,
      );
      const isDerated = chance(0.3) && !isOpen;
      const moved = isDerated ? 0.5 * (most - least) : 0;
      const [min, max] = [least + moved * random(), most - moved * random()];
      return { min, max, last: Math.min(Math.max(centre + unit(input) * signed(), min), max) };
    });
    const rateAllowance = (i) => (rateLimit?.[i % moveSize] ?? Infinity) * (1 + Math.floor(i / moveSize));
    const near = (deviation) => list(n, (i) => sides[i % moveSize].centre + deviation() * unit(i) * signed());
    const rows = softRows
      ? apply(
          response,
          near(() => (chance(0.2) ? distance : 1)),
        )
      : list(0);
    return {
      residual: apply(
        factor,
        near(() => (chance(0.5) ? distance : 1)),
      ).map((each) => -each),
      lower: list(n, (i) => Math.max(boxes[i % moveSize].min, boxes[i % moveSize].last - rateAllowance(i))),
      upper: list(n, (i) => Math.min(boxes[i % moveSize].max, boxes[i % moveSize].last + rateAllowance(i))),
      rowLower: rows.map((y) => (chance(0.3) ? -Infinity : y - random())),
      rowUpper: rows.map((y) => (chance(0.3) ? Infinity : y + random() * +chance(0.9))),
    };
  }

  return { problem: { hessian: structure.hessian.data, lower, upper, structure }, structure, call };
}
