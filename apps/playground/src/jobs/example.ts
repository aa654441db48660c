import { createRandom, standardNormal } from '@kmpc/core';
import { registry } from '../registry.js';

const SAMPLES = 2000;
const SAMPLES_A_LEVEL = 25;
const NOISE = 0.002;

/** The built-in DC motor under random steps of its input, with a noisy sensor. */
export function exampleLog(_request: undefined): File {
  const plant = registry.createPlant({ name: 'dc-motor' });
  const random = createRandom(1);
  const [state, next] = [new Float64Array(plant.stateDim), new Float64Array(plant.stateDim)];
  const [input, output] = [new Float64Array(1), new Float64Array(1)];
  const rows = ['time (s),drive,speed'];
  for (let k = 0; k < SAMPLES; k++) {
    if (k % SAMPLES_A_LEVEL === 0) input[0] = 0.6 * random();
    plant.output(state, output);
    const speed = output[0] + NOISE * standardNormal(random);
    rows.push([k * plant.sampleTime, input[0], speed].map((value) => value.toFixed(4)).join());
    plant.step(state, input, next);
    state.set(next);
  }
  return new File([`${rows.join('\n')}\n`], 'simulated-motor.csv');
}
