import { describeValue, KmpcError, type Lift, type LiftContext } from '@kmpc/core';
import { createIdentity } from './identity.js';
import { createStandardiser, requireSize } from './shared.js';

/** The monomials of degree 1 to `degree`: C(dim + degree, degree) − 1. */
function countMonomials(dim: number, degree: number): number {
  let count = 1;
  for (let k = 1; k <= degree; k++) count = (count * (dim + k)) / k;
  return count - 1;
}

function nameOf(factors: readonly number[], names: readonly string[]): string {
  return [...new Set(factors)]
    .map((variable) => {
      const power = factors.filter((factor) => factor === variable).length;
      return power > 1 ? `${names[variable]}^${power}` : names[variable];
    })
    .join('*');
}

interface PolynomialOptions {
  readonly degree: number;
  readonly crossTerms?: boolean;
  readonly terms?: readonly unknown[];
}

/** Each monomial is an earlier one, its parent, times one variable, so it costs one product. */
interface Monomial {
  readonly factors: readonly number[];
  readonly parent: number;
  readonly variable: number;
}

function linearMonomials(dim: number): Monomial[] {
  return Array.from({ length: dim }, (_, i) => ({ factors: [i], parent: 0, variable: 0 }));
}

function allMonomials({ degree, crossTerms = true }: PolynomialOptions, dim: number): Monomial[] {
  const count = crossTerms ? countMonomials(dim, degree) : dim * degree;
  requireSize(`a polynomial lift of degree ${degree} on ${dim} states`, count);
  const monomials = linearMonomials(dim);
  for (let parent = 0; monomials.length < count; parent++) {
    const { factors } = monomials[parent];
    const last = Math.max(...factors);
    for (let variable = last; variable < (crossTerms ? dim : last + 1); variable++)
      monomials.push({ factors: [...factors, variable], parent, variable });
  }
  return monomials;
}

function listedMonomials(terms: readonly unknown[], dim: number): Monomial[] {
  requireSize('the polynomial lift', dim + terms.length);
  const monomials = linearMonomials(dim);
  const keyOf = (factors: readonly number[]): string => factors.toSorted((a, b) => a - b).join();
  const indices = new Map(monomials.map(({ factors }, k) => [keyOf(factors), k]));
  const isEntry = (entry: number): boolean => Number.isInteger(entry) && entry >= 0 && entry < dim;
  for (const [k, term] of terms.entries()) {
    const factors: number[] = Array.isArray(term) && term.every(isEntry) ? term : [];
    const parent = indices.get(keyOf(factors.slice(0, -1)));
    if (parent === undefined) {
      const message = `terms has ${describeValue(term)} at index ${k}, expected a list of entries from 0 to ${dim - 1}: two of them, or an earlier term and then one more`;
      throw new KmpcError('invalid-option', message, ['terms', k]);
    }
    indices.set(keyOf(factors), monomials.length);
    monomials.push({ factors, parent, variable: factors[factors.length - 1] });
  }
  return monomials;
}

export function createPolynomial(options: PolynomialOptions, context: LiftContext): Lift {
  const { dim, names } = context;
  if (options.terms ? options.terms.length === 0 : options.degree === 1) return createIdentity({}, context);
  const monomials = options.terms ? listedMonomials(options.terms, dim) : allMonomials(options, dim);
  const liftedDim = monomials.length;
  const parents = Int32Array.from(monomials, ({ parent }) => parent);
  const variables = Int32Array.from(monomials, ({ variable }) => variable);
  const standardiser = createStandardiser(context);
  const adjoint = new Float64Array(liftedDim);
  return {
    liftedDim,
    flops: standardiser.flops + liftedDim - dim,
    containsState: true,
    names: monomials.map(({ factors }) => nameOf(factors, names)),
    apply(x, out) {
      const s = standardiser.apply(x, out);
      for (let k = dim; k < liftedDim; k++) {
        const parent = parents[k];
        out[k] = (parent < dim ? s[parent] : out[parent]) * s[variables[k]];
      }
    },
    emitC(c, x, out) {
      const products = Array.from(
        parents,
        (parent, k) => `${out}[${k}] = ${parent < dim ? 's' : out}[${parent}] * s[${variables[k]}];`,
      );
      return [standardiser.emitC(c, x, out), ...products.slice(dim)].join('\n');
    },
    // The products in reverse: each monomial hands its weight on to its two factors.
    jacobian: standardiser.chain({
      flops: 4 * (liftedDim - dim),
      add(s, lifted, weights, out) {
        for (let k = dim; k < liftedDim; k++) adjoint[k] = weights[k];
        for (let k = liftedDim - 1; k >= dim; k--) {
          const parent = parents[k];
          const variable = variables[k];
          if (parent < dim) {
            out[variable] += adjoint[k] * s[parent];
            out[parent] += adjoint[k] * s[variable];
          } else {
            out[variable] += adjoint[k] * lifted[parent];
            adjoint[parent] += adjoint[k] * s[variable];
          }
        }
      },
      emitC(c, lifted, weights, out) {
        const products = Array.from(parents, (parent, k) => {
          const [value, sum] = parent < dim ? ['s', out] : [lifted, 'adjoint'];
          const variable = variables[k];
          return `${out}[${variable}] += adjoint[${k}] * ${value}[${parent}];
${sum}[${parent}] += adjoint[${k}] * s[${variable}];`;
        });
        return `${c.real} adjoint[${liftedDim}];
for (long k = ${dim}; k < ${liftedDim}; k++) adjoint[k] = ${weights}[k];
${products.slice(dim).reverse().join('\n')}`;
      },
    }),
  };
}
