import type { LiftJacobian, ResolvedLift } from '../lift.js';
import type { Plugin } from '../plugins/plugin.js';
import { createRegistry } from '../plugins/registry.js';
import { createRandom, type Random } from '../random.js';
import type { Options, Spec } from '../validation/options.js';
import { collectFailures, type Require, sameValues, written } from './failures.js';

/** Of central differences, on arguments of order one. */
const STEP = 1e-5;
const TOLERANCE = 1e-5;

/** Differences are slow, so they are taken at this share of the samples. */
const CHECKED_SHARE = 0.1;

/** A product of a row of weights with the lift's derivatives, by some variables. */
interface Derivatives {
  readonly name: string;
  readonly variable: string;
  readonly count: number;
  readonly apply: LiftJacobian['apply'];
  /** The features, with one variable moved by `step`. */
  moved(j: number, step: number): Float64Array;
}

function checkDerivatives(
  require: Require,
  { name, variable, count, apply, moved }: Derivatives,
  point: Float64Array,
  random: Random,
): void {
  const features = moved(0, 0);
  const given = [point, features, features.map(() => 0.5 + random())];
  const [x, lifted, weights] = given.map((values) => values.slice());
  const gradient = written(require, name, count, (out) => apply(x, lifted, weights, out));
  const untouched = [x, lifted, weights].every((values, i) => sameValues(values, given[i]));
  require(untouched, `${name} must modify nothing but out`);
  for (const [j, derivative] of gradient.entries()) {
    const [above, below] = [STEP, -STEP].map((step) => moved(j, step));
    const terms = given[2].map((weight, k) => (weight * (above[k] - below[k])) / (2 * STEP));
    const expected = terms.reduce((sum, term) => sum + term);
    const size = terms.reduce((sum, term, k) => sum + Math.abs(term) + STEP * Math.abs(above[k]), STEP);
    const agrees = Math.abs(derivative - expected) <= TOLERANCE * size;
    require(agrees, `${name} must agree with differences of apply, and does not for ${variable}[${j}]`);
  }
}

/**
 * Checks a lift's fields on arguments of length `dim`, and that it keeps no state, leaves its argument
 * alone, comes back the same from a model file, and agrees with any Jacobian and parameters that it
 * declares. It cannot check `flops`.
 * @example
 * expect(checkLift(plugin, { name: 'trig' }, 2)).toEqual([]);
 */
export function checkLift(plugin: Plugin, spec: Spec, dim: number): string[] {
  return collectFailures((require) => {
    const random = createRandom(1);
    const samples = Array.from({ length: 500 }, () => new Float64Array(dim).map(() => 2 * random() - 1));
    const scaling = { centre: new Float64Array(dim).fill(0.1), scale: new Float64Array(dim).fill(0.6) };
    const registry = createRegistry([plugin]);
    const lift = registry.createLift(spec, { dim, scaling, samples });
    const reopen = (options?: Options): ResolvedLift =>
      registry.createLift(JSON.parse(JSON.stringify({ ...lift.spec, ...options })), { dim, scaling });
    const reopened = reopen();
    const { jacobian, parameters } = lift;
    const features = (x: Float64Array, of = lift): Float64Array =>
      written(require, 'apply', of.liftedDim, (out) => of.apply(x, out));
    for (const sample of samples.slice(0, 50)) {
      const x = sample.slice();
      const lifted = features(x);
      require(sameValues(x, sample), 'apply must not modify x');
      features(samples[99].slice());
      require(sameValues(lifted, features(sample.slice())), 'apply must depend only on x');
      const same = sameValues(lifted, features(sample.slice(), reopened));
      require(same, 'the options and resolvedOptions must rebuild the same lift');
      const leads = sameValues(lifted.subarray(0, dim), sample);
      require(leads || !lift.containsState, 'containsState is true, so the features must begin with x');
      if (sample !== samples[0] && random() >= CHECKED_SHARE) continue;
      // The lift may keep nothing from its last call.
      const afresh =
        (apply: LiftJacobian['apply']): LiftJacobian['apply'] =>
        (...given) => {
          features(sample.map((value) => value / 2));
          apply(...given);
        };
      const check = (derivatives: Derivatives): void =>
        checkDerivatives(require, { ...derivatives, apply: afresh(derivatives.apply) }, sample, random);
      if (jacobian)
        check({
          name: 'jacobian.apply',
          variable: 'x',
          count: dim,
          apply: jacobian.apply,
          moved: (j, step) => features(sample.with(j, sample[j] + step)),
        });
      if (parameters) {
        const { values, gradient, toOptions } = parameters;
        check({
          name: 'parameters.gradient',
          variable: 'values',
          count: values.length,
          apply: gradient,
          moved: (p, step) => features(sample, reopen(toOptions(values.with(p, values[p] + step)))),
        });
      }
    }
  });
}
