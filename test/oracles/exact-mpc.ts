// The controller a second time, from its definition: nothing is condensed, and no code is shared.
// It takes a model file without a lift, and settings whose weights are diagonals.
import { inverse, Matrix, solve } from 'ml-matrix';
import { slackOf, solveSparse } from './sparse-qp.js';

const dot = (a, b) => a.reduce((sum, v, i) => sum + v * b[i], 0);
const plus = (a, b, factor = 1) => a.map((v, i) => v + factor * b[i]);

/** The cost-to-go, by iterating the Riccati difference equation. The cost has the cross term 2·xᵀ·N·u. */
function iterateRiccati(A, B, Q, R, N = Matrix.zeros(B.rows, B.columns)) {
  let P = Q;
  for (let k = 0; k < 50_000; k++) {
    const gain = inverse(B.transpose().mmul(P).mmul(B).add(R)).mmul(
      B.transpose().mmul(P).mmul(A).add(N.transpose()),
    );
    const closed = A.clone().sub(B.mmul(gain));
    const cross = N.mmul(gain);
    const next = closed
      .transpose()
      .mmul(P)
      .mmul(closed)
      .add(Q)
      .add(gain.transpose().mmul(R).mmul(gain))
      .sub(cross)
      .sub(cross.transpose());
    const isSettled = next.diag().every((entry, i) => Math.abs(entry - P.get(i, i)) <= 1e-14 * entry);
    P = next;
    if (isSettled) break;
  }
  return P;
}

/** Of (x, the previous input). */
function terminalCost({ A, B, C }, { outputWeight, inputWeight, moveWeight }) {
  const [n, m] = [A.length, inputWeight.length];
  const S = Matrix.diag(moveWeight);
  const seen = new Matrix(C).transpose().mmul(Matrix.diag(outputWeight)).mmul(new Matrix(C));
  return iterateRiccati(
    Matrix.zeros(n + m, n + m).setSubMatrix(A, 0, 0),
    new Matrix([...B.map((row) => row.slice(0, m)), ...Matrix.eye(m).to2DArray()]),
    Matrix.zeros(n + m, n + m)
      .setSubMatrix(seen, 0, 0)
      .setSubMatrix(S, n, n),
    Matrix.diag(plus(inputWeight, moveWeight)),
    Matrix.zeros(n + m, m).setSubMatrix(S.clone().neg(), n, 0),
  ).to2DArray();
}

function kalmanGain(file, { processNoise, measurementNoise }) {
  const [A, C, R] = [new Matrix(file.A), new Matrix(file.C), Matrix.diag(measurementNoise)];
  const seen = iterateRiccati(A.transpose(), C.transpose(), Matrix.diag(processNoise), R).mmul(C.transpose());
  return seen.mmul(inverse(C.mmul(seen).add(R))).to2DArray();
}

/** The (x, u) at rest with the output at its reference, for as many inputs as outputs. */
function steadyState({ A, B, C }, push, wanted) {
  const m = C.length;
  const rows = [
    ...A.map((row, i) => [...row.map((a, j) => +(i === j) - a), ...B[i].slice(0, m).map((b) => -b)]),
    ...C.map((row) => [...row, ...new Array(m).fill(0)]),
  ];
  return solve(rows, Matrix.columnVector([...push, ...wanted])).to1DArray();
}

/** The best plan's first move. `plan` is only where the search begins. */
function bestMove(file, settings, sample, plan) {
  const { A, B, C } = file;
  const {
    horizon,
    moveBlocks = new Array(horizon).fill(1),
    softLimits = [],
    rateLimit,
    outputWeight,
  } = settings;
  const { state, previous, push, shift, bounds, reference, disturbance, terminal, limits } = sample;
  const [m, p, q] = [previous.length, C.length, B[0].length - previous.length];
  const problem = { times: [], products: [], pulls: [], equalities: [], inequalities: [] };
  const [start, guess] = [[], []];
  const variable = (time, value) => start.push(value) && problem.times.push(time) - 1;
  const pull = (j, weight, target) =>
    problem.products.push([j, j, weight]) && problem.pulls.push([j, weight, target]);
  const tie = (i, j, weight) =>
    problem.products.push([i, i, weight], [j, j, weight], [i, j, -weight], [j, i, -weight]);
  const atMost = (terms, most, near) => {
    if (most === Infinity) return;
    const constraint = { terms, constants: [[1, most]] };
    problem.inequalities.push(constraint);
    if (slackOf(constraint, start) <= near) guess.push(constraint);
  };
  const within = (terms, least, most, near) => {
    atMost(terms, most, near);
    atMost(
      terms.map(([j, value]) => [j, -value]),
      -least,
      near,
    );
  };
  const at = (series, k, width) =>
    series.length > width ? series.slice(k * width, (k + 1) * width) : series;
  const lastPush = push.map((each, i) => each + dot(B[i].slice(m), at(disturbance, horizon - 1, q)));
  const steady = terminal && steadyState(file, lastPush, plus(at(reference, horizon - 1, p), shift, -1));
  const target = steady?.slice(A.length) ?? sample.inputReference;
  const starts = moveBlocks.map((_, move) => moveBlocks.slice(0, move).reduce((a, b) => a + b, 0));

  let [u, x, outputsBefore] = [];
  for (let k = 0; k < horizon; k++) {
    const before = u;
    if (starts.includes(k)) {
      u = previous.map((held, i) => {
        const clip = (value, least = bounds.min[i], most = bounds.max[i]) =>
          Math.min(Math.max(value, least), most);
        const [from, limit] = [before ? start[before[i]] : held, rateLimit?.[i] ?? Infinity];
        const j = variable(k, clip(clip(plan[k][i], from - limit, from + limit)));
        const near = 1e-7 * Math.min(limit, bounds.max[i] - bounds.min[i], 1 + Math.abs(start[j]));
        if (before) {
          within([[j, 1]], bounds.min[i], bounds.max[i], near);
          within(
            [
              [j, 1],
              [before[i], -1],
            ],
            -limit,
            limit,
            near,
          );
          tie(j, before[i], settings.moveWeight[i]);
        } else {
          // Should the previous input lie outside the bounds, they win.
          within([[j, 1]], clip(held - limit), clip(held + limit), near);
          pull(j, settings.moveWeight[i], held);
        }
        return j;
      });
    }
    for (const [i, j] of u.entries()) pull(j, settings.inputWeight[i], target[i]);
    const define = (terms, constants) => {
      const j = variable(
        k,
        terms.reduce((sum, [i, a]) => sum + a * start[i], 0) +
          constants.reduce((sum, [a, b]) => sum + a * b, 0),
      );
      problem.equalities.push({ terms: [[j, 1], ...terms.map(([i, a]) => [i, -a])], constants });
      return j;
    };
    const old = x;
    x = A.map((row, i) =>
      define(
        [...u.map((j, c) => [j, B[i][c]]), ...(old?.map((j, c) => [j, row[c]]) ?? [])],
        [
          [1, push[i]],
          ...at(disturbance, k, q).map((d, c) => [B[i][m + c], d]),
          ...(old ? [] : state.map((v, c) => [row[c], v])),
        ],
      ),
    );
    const y = C.map((row, i) =>
      define(
        x.map((j, c) => [j, row[c]]),
        [[1, shift[i]]],
      ),
    );
    const isLast = k === horizon - 1;
    if (isLast && terminal) {
      const z = [...x, ...u];
      for (const [a, i] of z.entries()) {
        for (const [b, j] of z.entries())
          problem.products.push([i, j, terminal[a][b]]) && problem.pulls.push([i, terminal[a][b], steady[b]]);
      }
    } else
      for (const [i, j] of y.entries())
        pull(j, ((isLast && settings.terminalWeight) || outputWeight)[i], at(reference, k, p)[i]);
    for (const [i, { output, terms = { [output]: 1 }, weight }] of softLimits.entries()) {
      // A sum that holds an input takes the outputs of the same sample.
      const named = Object.entries(terms).map(([name, a]) => [name[0], Number(name.slice(1)) - 1, a]);
      const outputs = named.some(([kind]) => kind === 'u') ? outputsBefore : y;
      const isKnown = ([kind]) => kind === 'y' && !outputs;
      const limited = define(
        named.filter((term) => !isKnown(term)).map(([kind, j, a]) => [(kind === 'u' ? u : outputs)[j], a]),
        named
          .filter(isKnown)
          .flatMap(([, j, a]) => [[a, shift[j]], ...state.map((v, c) => [a * C[j][c], v])]),
      );
      const [min, max] = [limits[i].min, limits[i].max].map((side) =>
        Array.isArray(side) ? side[Math.min(k, side.length - 1)] : side,
      );
      const slack = variable(k, Math.min(Math.max(start[limited], min), max));
      within([[slack, 1]], min, max, 0);
      tie(slack, limited, weight);
    }
    outputsBefore = y;
  }
  const best = solveSparse(problem, start, guess);
  return best && { input: best.x.slice(0, m), doubt: Math.max(...best.lastStep.slice(0, m)) };
}

/**
 * The input's mean, moved towards its target along the one mix of two inputs that changes no output in the steady state,
 * and no further than the bounds. The gain's shift and the regularisation are those that docs/method.md states.
 */
function towardsTarget({ A, B, C }, { inputWeight }, mean, target, { min, max }) {
  const statesRead = A.filter((_, j) => C.some((row) => row[j] !== 0)).length;
  if (mean.length !== 2 || (C.length > 1 && statesRead > 1) || !inputWeight.some(Boolean)) return mean;
  const shifted = Matrix.eye(A.length)
    .mul(1 + 1e-5)
    .sub(A);
  const [first, second] = new Matrix([C[0]]).mmul(solve(shifted, B)).to1DArray();
  const mix = [second, -first];
  const weighted = mix.map((each, i) => each * inputWeight[i]);
  const length = dot(weighted, plus(target, mean, -1)) / (1.001 * dot(weighted, mix));
  const room = mix.map((each, i) => ((each * length > 0 ? max[i] : min[i]) - mean[i]) / (each * length));
  return plus(mean, mix, length * Math.max(0, Math.min(1, ...room)));
}

/** Each call takes one sample. With an observer, the plant must begin at rest in `restingState`. */
export function createExactMpc(file, settings, restingState) {
  const { A, B, C, stateOffset, outputOffset } = file;
  const gain = settings.offsetFree?.gain ?? 0;
  const filterGain = settings.observer && kalmanGain(file, settings.observer);
  const terminal = settings.terminalWeight === 'riccati' ? terminalCost(file, settings) : undefined;
  const read = (x) => C.map((row, i) => dot(row, x) + outputOffset[i]);
  const towards = (mean, sample) => plus(mean, plus(sample, mean, -1), gain);
  let [stateError, outputError] = [A.map(() => 0), C.map(() => 0)];
  const { inputDelay = 0, softLimits = [] } = settings;
  let [state, lastDisturbance, meanInput, sent] = [];
  let limits = softLimits.map(({ min = -Infinity, max = Infinity }) => ({ min, max }));
  return (measurement, previous, signals, plan) => {
    sent = sent ? [...sent.slice(1), previous] : new Array(inputDelay + 1).fill(previous);
    const [acted, ...pending] = sent;
    const next = (x, drives, push) => A.map((row, i) => dot(row, x) + dot(B[i], drives) + push[i]);
    const predicted = state ? next(state, [...acted, ...lastDisturbance], stateOffset) : restingState;
    const isFirst = !state;
    state = filterGain
      ? plus(
          predicted,
          filterGain.map((row) => dot(row, plus(measurement, read(predicted), -1))),
        )
      : measurement;
    if (!isFirst) stateError = towards(stateError, plus(state, predicted, -1));
    if (!isFirst && filterGain) outputError = towards(outputError, plus(measurement, read(state), -1));
    meanInput = towards(meanInput ?? acted, acted);
    const q = B[0].length - previous.length;
    lastDisturbance = signals.disturbance.slice(0, q);
    limits = limits.map((old, i) => ({ ...old, ...signals.limits?.[i] }));

    // The horizon begins when this sample's input acts.
    const push = plus(stateOffset, stateError);
    const from = (k, series, width) => (series.length > width ? series.slice(k * width) : series);
    const bounds = signals.inputBounds ?? settings.inputBounds;
    const sample = {
      state: pending.reduce(
        (x, u, k) => next(x, [...u, ...from(k, signals.disturbance, q).slice(0, q)], push),
        state,
      ),
      reference: from(inputDelay, signals.reference, C.length),
      disturbance: from(inputDelay, signals.disturbance, q),
      limits: limits.map(({ min, max }) => ({
        min: from(inputDelay, min, 1),
        max: from(inputDelay, max, 1),
      })),
      previous,
      terminal,
      inputReference: gain
        ? towardsTarget(file, settings, meanInput, signals.inputReference, bounds)
        : signals.inputReference,
      push,
      shift: plus(outputOffset, outputError),
      bounds,
    };
    return bestMove(file, settings, sample, plan);
  };
}
