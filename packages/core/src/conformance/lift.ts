import type { Spec } from '../options.js';
import type { Plugin } from '../plugin.js';
import { createRandom } from '../random.js';
import { createRegistry } from '../registry.js';
import { collectFailures, sameValues, written } from './failures.js';

/**
 * Checks a lift's fields on arguments of length `dim`, and that it keeps no state, leaves its argument
 * alone and comes back the same from a model file. It cannot check `flops`.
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
    }
  });
}
