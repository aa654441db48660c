import { describe, expect, it } from 'vitest';
import { checkLift, checkPlant } from '../src/conformance.js';
import {
  createDelayLine,
  createRandom,
  createRegistry,
  defineFactory,
  definePlugin,
  standardNormal,
} from '../src/index.js';

const plant = {
  stateDim: 1,
  inputDim: 1,
  sampleTime: 0.1,
  inputBounds: { min: -1, max: 1 },
  initialState: (random, out) => out.fill(random()),
  step: (x, u, out) => out.fill(x[0] / 2 + u[0]),
};
const lift = { liftedDim: 2, flops: 1, apply: (x, out) => out.set([x[0], x[0] * x[0]]) };
const lab = (plantChanges, liftChanges) =>
  definePlugin({
    name: 'lab',
    plants: { p: () => ({ ...plant, ...plantChanges }) },
    lifts: { l: () => ({ ...lift, ...liftChanges }) },
  });

describe('the registry', () => {
  it('fills in what a plant leaves out, and keeps `this`', () => {
    const made = createRegistry([
      lab({
        gain: 3,
        step(x, _u, out) {
          out[0] = this.gain * x[0];
        },
      }),
    ]).createPlant({ name: 'p' });
    const [next, output] = [new Float64Array(1), new Float64Array(1)];
    made.step(Float64Array.of(2), Float64Array.of(0), next);
    made.output(next, output);
    expect([output[0], made.names]).toEqual([6, { inputs: ['u1'], disturbances: [], outputs: ['y1'] }]);
  });

  it.each([
    [{ step: undefined }, 'step is nothing, expected a function'],
    [{ stateDim: 1.5 }, 'stateDim is 1.5'],
    [{ sampleTime: '1' }, 'sampleTime is "1"'],
    [{ inputBounds: { min: [0, 0], max: 1 } }, 'inputBounds.min has 2 entries, expected 1'],
    [{ output() {} }, 'outputDim is nothing'],
    [{ disturbanceDim: 1 }, 'disturbanceBounds is nothing'],
    [{ names: { inputs: [] } }, 'names.inputs is a list of 0'],
  ])('refuses the plant %o with its name and the field', (changes, message) => {
    expect(() => createRegistry([lab(changes)]).createPlant({ name: 'p' })).toThrow(
      `plant "p" of plugin "lab": ${message}`,
    );
  });

  it.each([undefined, -1, Number.NaN])('refuses a lift whose flops are %o', (flops) => {
    expect(() => createRegistry([lab({}, { flops })]).createLift({ name: 'l' }, { dim: 1 })).toThrow(
      'lift "l" of plugin "lab": flops is',
    );
  });

  it.each([
    [[{ name: 'a', plant: {} }], 'plugin "a": unknown field "plant"; did you mean "plants"?'],
    [[{ name: 'a', lifts: { x: {} } }], 'plugin "a": lifts.x is an object, expected a function'],
    [[{ plants: {} }], 'name is nothing'],
    [[lab(), { ...lab(), name: 'other' }], 'plugin "other": plants.p is already defined by plugin "lab"'],
  ])('refuses a broken plugin %#', (plugins, message) =>
    expect(() => createRegistry(plugins)).toThrow(message),
  );

  it('checks declared options, and suggests the nearest name', () => {
    const options = { mass: { type: 'number', default: 2, min: 0, description: 'kg' } };
    const spring = defineFactory({ description: '', options }, ({ mass }) => ({
      ...plant,
      sampleTime: mass,
    }));
    const { createPlant } = createRegistry([{ name: 'lab', plants: { spring, other: spring } }]);
    expect(createPlant({ name: 'spring' }).sampleTime).toBe(2);
    expect(() => createPlant({ name: 'spring', mas: 1 })).toThrow(
      'unknown option "mas"; did you mean "mass"?',
    );
    expect(() => createPlant({ name: 'spring', mass: -1 })).toThrow(
      'mass is -1, expected a number of at least 0',
    );
    expect(() => createPlant({ name: 'Sprung' })).toThrow('did you mean "spring"?');
    expect(() => createPlant({ name: 'constructor' })).toThrow('unknown plant');
  });
});

describe('the conformance checks', () => {
  let calls = 0;
  it.each([
    [{}, []],
    [{ initialState: (_random, out) => out.fill(++calls) }, ['only on the random()']],
    [{ step: (x, _u, out) => out.fill(x[0] + ++calls) }, ['depend only on its state']],
    [{ step: (_x, u, out) => out.set(u.fill(0)) }, ['must not modify']],
    [{ step: () => [1] }, ['step must write 1 finite', 'output must write']],
  ])('judge the plant %#', (changes, failures) => {
    expect(checkPlant(lab(changes), { name: 'p' })).toEqual(
      failures.map((text) => expect.stringContaining(text)),
    );
  });

  it.each([
    [{ containsState: true }, []],
    [{ liftedDim: 3 }, ['apply must write 3']],
    [{ containsState: true, apply: (_x, out) => out.fill(1) }, ['must begin with x']],
    [{ apply: (_x, out) => out.fill(++calls) }, ['depend only on x', 'rebuild the same lift']],
  ])('judge the lift %#', (changes, failures) => {
    expect(checkLift(lab({}, changes), { name: 'l' }, 1)).toEqual(
      failures.map((text) => expect.stringContaining(text)),
    );
  });
});

it('draws repeatable, independent streams with the right moments', () => {
  expect(createRandom(1, 2)()).toBe(createRandom(1, 2)());
  const firsts = Array.from({ length: 20_000 }, (_, stream) => createRandom(1, stream)());
  const mean = (values) => values.reduce((a, b) => a + b) / values.length;
  const random = createRandom(2);
  expect(mean(firsts)).toBeCloseTo(0.5, 2);
  expect(mean(firsts.slice(1).map((value, i) => (value - 0.5) * (firsts[i] - 0.5)))).toBeCloseTo(0, 2);
  expect(mean(firsts.map(() => standardNormal(random) ** 2))).toBeCloseTo(1, 1);
});

it('orders a delay line as measurements, then inputs, newest first', () => {
  const line = createDelayLine(2, 1, 2);
  line.fill(Float64Array.of(1, 2), Float64Array.of(10));
  line.push(Float64Array.of(3, 4), Float64Array.of(20));
  expect([...line.state]).toEqual([3, 4, 1, 2, 1, 2, 20, 10]);
});
