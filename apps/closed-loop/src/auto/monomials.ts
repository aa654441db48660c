// Chooses the terms of a polynomial predictor by forward regression with orthogonal least squares. A full polynomial of
// high degree has too many terms beyond a few arguments, and a plant is seldom nonlinear in all of them.
import { createDelayLine, type Model, type NonlinearPredictor, type Segment } from '@kmpc/core';

/** The entries of the lift's argument that are multiplied. */
export type Monomial = readonly number[];

/** Higher powers fit a little better inside the data, and swing wildly at its edge. */
const MOST_DEGREE = 9;

/** Each pass may take this many terms, from those that are one or two factors beyond the terms so far. */
const PASSES = [12, 12, 24, 32, 40, 40];

/** Of the candidates in a pass, this many for each term are orthogonalised. The rest are only screened. */
const SHORTLIST_PER_TERM = 3;

/** An output counts as fitted once its error is this share of its change in one step. */
const SMALL_ERROR = 1e-3;

/** A term has to explain as much as this many samples' share of the error. Chance gives the best of thousands about 15. */
const LEAST_GAIN = 25;

/** A column that keeps less than this share of its length is a combination of the others. */
const DEPENDENT = 1e-6;

function dot(a: Float64Array, b: Float64Array): number {
  let [even, odd] = [0, 0];
  let k = 1;
  for (; k < a.length; k += 2) {
    even += a[k - 1] * b[k - 1];
    odd += a[k] * b[k];
  }
  return even + odd + (k === a.length ? a[k - 1] * b[k - 1] : 0);
}

/** Takes from `column` its part along the unit vector `unit`. */
function project(column: Float64Array, unit: Float64Array): void {
  const part = dot(column, unit);
  for (let k = 0; k < column.length; k++) column[k] -= part * unit[k];
}

function normalise(column: Float64Array): Float64Array {
  const length = Math.sqrt(dot(column, column)) || 1;
  for (let k = 0; k < column.length; k++) column[k] /= length;
  return column;
}

function product(factors: readonly Float64Array[], out: Float64Array): Float64Array {
  out.set(factors[0]);
  for (const factor of factors.slice(1)) for (let k = 0; k < out.length; k++) out[k] *= factor[k];
  return out;
}

/** The polynomials of one variable, by degree, that are orthonormal on its samples (the Stieltjes procedure). */
function orthogonalPolynomials(variable: Float64Array): Float64Array[] {
  const basis = [normalise(variable.map(() => 1))];
  for (let degree = 1; degree <= MOST_DEGREE; degree++) {
    const next = product([basis[degree - 1], variable], new Float64Array(variable.length));
    for (const earlier of basis.slice(-2)) project(next, earlier);
    basis.push(normalise(next));
  }
  return basis;
}

/** A column for each entry of the lift's standardised argument, and one for each output's change in a step. */
function readColumns(
  segments: readonly Segment[],
  { names, delays, B }: Model,
  { taps, scaling }: NonlinearPredictor,
): Record<'variables' | 'changes', Float64Array[]> {
  const [outputDim, inputDim] = [names.outputs.length, B.columns];
  const line = createDelayLine(outputDim, inputDim, delays);
  const samples = segments.reduce((sum, { length }) => sum + length - 1 - delays, 0);
  const [variables, changes] = [taps, names.outputs].map(({ length }) =>
    Array.from({ length }, () => new Float64Array(samples)),
  );
  let row = 0;
  for (const { length, inputs, outputs } of segments) {
    for (let k = 0; k + 1 < length; k++) {
      line.push(outputs.subarray(k * outputDim), inputs.subarray(Math.max(0, k - 1) * inputDim));
      if (k < delays) continue;
      for (const [j, tap] of taps.entries()) {
        const value = line.state[tap] ?? inputs[k * inputDim + tap - line.state.length];
        variables[j][row] = (value - scaling.centre[j]) / scaling.scale[j];
      }
      for (let i = 0; i < outputDim; i++)
        changes[i][row] = outputs[(k + 1) * outputDim + i] - outputs[k * outputDim + i];
      row++;
    }
  }
  return { variables, changes };
}

const keyOf = (term: Monomial): string => term.toSorted((a, b) => a - b).join();

/**
 * The terms of degree two and more, the most useful first. Each is an earlier term, or an entry, times one entry, so any
 * leading part of the list is a lift. `model` has a nonlinear predictor that was fitted to the same data.
 */
export function selectMonomials(segments: readonly Segment[], model: Model): Monomial[] {
  const { variables, changes: residuals } = readColumns(
    segments,
    model,
    model.nonlinear as NonlinearPredictor,
  );
  const samples = residuals[0].length;
  const polynomials = variables.map(orthogonalPolynomials);
  const negligible = residuals.map((change) => SMALL_ERROR ** 2 * dot(change, change) + Number.MIN_VALUE);
  const terms = new Map<string, Monomial>();
  const basis: Float64Array[] = [];
  const scratch = new Float64Array(samples);
  let errors: number[] = [];
  let shortlist: { term: Monomial; column: Float64Array }[] = [];

  /** The term's unit column, less its part along the terms so far. */
  function orthogonalised(term: Monomial): Float64Array {
    const factors = term.length > 0 ? term.map((j) => variables[j]) : [polynomials[0][0]];
    const column = normalise(product(factors, new Float64Array(samples)));
    for (const unit of basis) project(column, unit);
    return column;
  }

  /** The shares of the outputs' errors that a column would remove, summed. Shares do not depend on units. */
  function gainOf(column: Float64Array, leastSquares = DEPENDENT ** 2): number {
    const squares = dot(column, column);
    if (!(squares > leastSquares)) return 0;
    return residuals.reduce((sum, residual, i) => sum + dot(column, residual) ** 2 / errors[i], 0) / squares;
  }

  /** Takes a term, after any of its leading factors that it needs. */
  function take(term: Monomial): void {
    if (terms.has(keyOf(term))) return;
    if (term.length > 2) take(term.slice(0, -1));
    terms.set(keyOf(term), term);
    const column = shortlist.find((entry) => entry.term === term)?.column ?? orthogonalised(term);
    shortlist = shortlist.filter((entry) => !terms.has(keyOf(entry.term)));
    if (dot(column, column) > DEPENDENT ** 2) {
      basis.push(normalise(column));
      for (const other of [...residuals, ...shortlist.map((entry) => entry.column)]) project(other, column);
    }
    errors = residuals.map((residual, i) => dot(residual, residual) + negligible[i]);
  }

  /** A product of orthogonal polynomials is nearly the new part of its term, at a small share of the cost. */
  function screen(term: Monomial): number {
    const factors = [...new Set(term)].map((j) => polynomials[j][term.filter((entry) => entry === j).length]);
    return gainOf(product(factors, scratch), 0);
  }

  function neighbours(): Monomial[] {
    const found = new Map<string, Monomial>();
    for (const repeats of [1, 2]) {
      for (const parent of terms.values()) {
        if (parent.length === 0 || parent.length + repeats > MOST_DEGREE) continue;
        for (const j of variables.keys()) {
          const term = repeats === 1 ? [...parent, j] : [...parent, j, j];
          if (!terms.has(keyOf(term)) && !found.has(keyOf(term))) found.set(keyOf(term), term);
        }
      }
    }
    return [...found.values()];
  }

  take([]);
  for (const j of variables.keys()) take([j]);
  for (const count of PASSES) {
    if (residuals.every((residual, i) => dot(residual, residual) < negligible[i])) break;
    const before = terms.size;
    shortlist = neighbours()
      .map((term) => ({ term, gain: screen(term) }))
      .sort((a, b) => b.gain - a.gain)
      .slice(0, SHORTLIST_PER_TERM * count)
      .map(({ term }) => ({ term, column: orthogonalised(term) }));
    while (terms.size < before + count) {
      const gains = shortlist.map(({ column }) => gainOf(column));
      const best = Math.max(...gains);
      if (!(best * samples > LEAST_GAIN + residuals.length)) break;
      take(shortlist[gains.indexOf(best)].term);
    }
    if (terms.size === before) break;
  }
  return [...terms.values()].filter((term) => term.length > 1);
}
