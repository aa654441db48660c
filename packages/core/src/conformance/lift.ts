import type { ResolvedLift } from '../lift.js';
import type { Spec } from '../options.js';
import type { Plugin } from '../plugin.js';
import { createRandom, type Random } from '../random.js';
import { createRegistry } from '../registry.js';
import { collectFailures, type Require, sameValues, written } from './failures.js';

/** Of central differences, on arguments of order one. */
const STEP = 1e-5;
const TOLERANCE = 1e-5;

function checkJacobian(require: Require, lift: ResolvedLift, point: Float64Array, random: Random): void {
  const { jacobian, liftedDim } = lift;
  if (!jacobian) return;
  const features = (x: Float64Array): Float64Array =>
    written(require, 'apply', liftedDim, (out) => lift.apply(x, out));
  const given = [point, features(point), new Float64Array(liftedDim).map(() => 0.5 + random())];
  const [x, lifted, weights] = given.map((values) => values.slice());
  // The lift may keep nothing from its last call.
  features(point.map((value) => value / 2));
  const gradient = written(require, 'jacobian.apply', x.length, (out) =>
    jacobian.apply(x, lifted, weights, out),
  );
  const untouched = [x, lifted, weights].every((values, i) => sameValues(values, given[i]));
  require(untouched, 'jacobian.apply must modify nothing but out');
  for (const [j, derivative] of gradient.entries()) {
    const [above, below] = [STEP, -STEP].map((step) => features(point.with(j, point[j] + step)));
    const terms = given[2].map((weight, k) => (weight * (above[k] - below[k])) / (2 * STEP));
    const expected = terms.reduce((sum, term) => sum + term);
    const size = terms.reduce((sum, term, k) => sum + Math.abs(term) + STEP * Math.abs(above[k]), STEP);
    const agrees = Math.abs(derivative - expected) <= TOLERANCE * size;
    require(agrees, `jacobian.apply must agree with differences of apply, and does not for x[${j}]`);
  }
}

/**
 * Checks a lift's fields on arguments of length `dim`, and that it keeps no state, leaves its argument
 * alone, comes back the same from a model file, and agrees with any Jacobian that it declares. It cannot
 * check `flops`.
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
    const reopened = registry.createLift(JSON.parse(JSON.stringify(lift.spec)), { dim, scaling });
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
      if (sample === samples[0] || random() < 0.1) checkJacobian(require, lift, sample, random);
    }
  });
}
