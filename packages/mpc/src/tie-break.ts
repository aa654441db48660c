// Where the cost leaves the best move undecided, as with two inputs that do the same and have no weight, no solver
// can prove an input. The rule that decides it: of the equally good plans, take the one that moves the inputs least.
import { type CondensedProblem, condense, type MpcSettings } from '@kmpc/condense';
import { describeValue, isKmpcError, KmpcError, type Model } from '@kmpc/core';
import { createMatrix, toRows } from '@kmpc/linalg';

/**
 * The move weights to try, as shares of the least that one move of the input costs by the outputs. The first changes
 * the best cost by about a millionth. The second is for a solver that cannot take so ill-conditioned a Hessian.
 */
const TIE_BREAK_SHARES = [1e-6, 1e-4];

/** A pivot under this share of its column's norm is rounding, and the Hessian is singular. */
const SINGULAR_PIVOT = 1e-12;

const MENDED_BY_WEIGHT = ['singular-hessian', 'accuracy-unreachable', 'unbounded'];

export interface Connected<Solve> {
  readonly problem: CondensedProblem;
  readonly solve: Solve;
  /** The move weight that was added for each input, if there was a tie. */
  readonly tieBreak?: readonly number[];
}

function isSingular({ structure: { root, hessian } }: CondensedProblem): boolean {
  const diagonal = Array.from({ length: root.rows }, (_, j) => j * (root.columns + 1));
  return diagonal.some((at) => !(Math.abs(root.data[at]) > SINGULAR_PIVOT * Math.sqrt(hessian.data[at])));
}

/** For each input, the least diagonal entry of the Hessian that is more than rounding. One that has none is scaled by its range. */
function leastCurvatures({ structure: { hessian, moveSize, lower, upper } }: CondensedProblem): number[] {
  return Array.from({ length: moveSize }, (_, i) => {
    const curvatures = Array.from(
      { length: hessian.rows / moveSize },
      (_, move) => hessian.data[(move * moveSize + i) * (hessian.columns + 1)],
    );
    const rounding = SINGULAR_PIVOT ** 2 * Math.max(...curvatures);
    const curvature = Math.min(...curvatures.filter((each) => each > rounding));
    const range = upper[i] - lower[i];
    if (range === 0) return 0;
    return curvature < Infinity ? curvature : range ** -2 || 1;
  });
}

/** A solver's refusal speaks of the Hessian, so this adds which inputs have no weight. */
function withAdvice(error: KmpcError, { names }: Model, { settings }: CondensedProblem): KmpcError {
  const { inputWeight, moveWeight } = settings;
  const diagonalAt = (i: number): number => i * (inputWeight.columns + 1);
  const free = names.inputs.filter(
    (_, i) => inputWeight.data[diagonalAt(i)] === 0 && !moveWeight?.data[diagonalAt(i)],
  );
  if (free.length === 0) return error;
  const advice = `a positive inputWeight or moveWeight on ${free.map(describeValue).join(' and ')} makes the best plan unique`;
  return new KmpcError(error.code, `${error.message}; ${advice}`, error.path);
}

/** Condenses the problem and gives it to `connect`. If that refuses a singular one, it gets it again with the tie broken. */
export function connectBreakingTies<Solve>(
  model: Model,
  settings: MpcSettings,
  connect: (problem: CondensedProblem) => Solve,
): Connected<Solve> {
  const attempt = (problem: CondensedProblem): Connected<Solve> | KmpcError => {
    try {
      return { problem, solve: connect(problem) };
    } catch (error) {
      if (isKmpcError(error) && MENDED_BY_WEIGHT.includes(error.code)) return error;
      throw error;
    }
  };
  const asGiven = condense(model, settings);
  const first = attempt(asGiven);
  if (!isKmpcError(first)) return first;
  const {
    moveWeight,
    inputWeight: { rows },
  } = asGiven.settings;
  for (const share of isSingular(asGiven) ? TIE_BREAK_SHARES : []) {
    const tieBreak = leastCurvatures(asGiven).map((curvature) => share * curvature);
    const weight = createMatrix(
      rows,
      rows,
      (i, j) => (moveWeight?.data[i * rows + j] ?? 0) + (i === j ? tieBreak[i] : 0),
    );
    const found = attempt(condense(model, { ...settings, moveWeight: toRows(weight) }));
    if (!isKmpcError(found)) return { ...found, tieBreak };
  }
  throw withAdvice(first, model, asGiven);
}
