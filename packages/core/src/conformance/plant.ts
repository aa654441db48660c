import type { Plugin } from '../plugins/plugin.js';
import { createRegistry } from '../plugins/registry.js';
import { createRandom } from '../random.js';
import type { Spec } from '../validation/options.js';
import { collectFailures, sameValues, written } from './failures.js';

/**
 * Checks a plant's fields, and that it is repeatable, keeps no state and leaves its arguments alone.
 * @example
 * expect(checkPlant(plugin, { name: 'pendulum' })).toEqual([]);
 */
export function checkPlant(plugin: Plugin, spec: Spec): string[] {
  return collectFailures((require) => {
    const plant = createRegistry([plugin]).createPlant(spec);
    const min = [...plant.inputBounds.min, ...plant.disturbanceBounds.min];
    const max = [...plant.inputBounds.max, ...plant.disturbanceBounds.max];
    const start = (seed: number): Float64Array =>
      written(require, 'initialState', plant.stateDim, (out) => plant.initialState(createRandom(seed), out));
    const step = (state: Float64Array, input: Float64Array): Float64Array =>
      written(require, 'step', plant.stateDim, (out) => plant.step(state, input, out));
    const random = createRandom(0);
    for (let seed = 1; seed <= 4; seed++) {
      let state = start(seed);
      require(sameValues(state, start(seed)), 'initialState must draw only on the random() it is given');
      for (let k = 0; k < 20; k++) {
        const input = Float64Array.from(min, (low, i) => low + (max[i] - low) * random());
        const before = [...state, ...input];
        const next = step(state, input);
        written(require, 'output', plant.outputDim, (out) => plant.output(state, out));
        require(sameValues(before, [...state, ...input]), 'step and output must not modify their arguments');
        step(start(0), input);
        require(sameValues(next, step(state, input)), 'step must depend only on its state and input');
        state = next;
      }
    }
  });
}
