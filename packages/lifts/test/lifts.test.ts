import { createRegistry } from '@kmpc/core';
import { checkLift } from '@kmpc/core/conformance';
import { expect, it } from 'vitest';
import { LIFT_SPECS } from '../../../test/support/models.js';
import plugin from '../src/index.js';

const { createLift } = createRegistry([plugin]);
function features(spec, x, context = {}) {
  const lift = createLift(spec, { dim: x.length, ...context });
  const out = new Float64Array(lift.liftedDim);
  lift.apply(Float64Array.from(x), out);
  return Object.fromEntries(lift.names.map((name, i) => [name, out[i]]));
}

it.each(LIFT_SPECS)('%o conforms', (spec) => {
  for (const dim of [1, 3]) expect(checkLift(plugin, spec, dim)).toEqual([]);
});

it('names each monomial, and keeps the state in its own units', () => {
  const scaling = { centre: Float64Array.of(1, 0), scale: Float64Array.of(2, 1) };
  expect(features({ name: 'polynomial', degree: 3 }, [5, 3], { scaling, names: ['a', 'b'] })).toEqual({
    a: 5,
    b: 3,
    'a^2': 4,
    'a*b': 6,
    'b^2': 9,
    'a^3': 8,
    'a^2*b': 12,
    'a*b^2': 18,
    'b^3': 27,
  });
});

it('keeps only powers without cross terms, and only the entries asked for', () => {
  expect(
    features({ name: 'polynomial', degree: 3, crossTerms: false }, [2, 3], { names: ['a', 'b'] }),
  ).toEqual({ a: 2, b: 3, 'a^2': 4, 'b^2': 9, 'a^3': 8, 'b^3': 27 });
  expect(features({ name: 'identity', keep: [0, 2, 3] }, [5, 6, 7, 8])).toEqual({ x1: 5, x3: 7, x4: 8 });
  for (const keep of [[], [1, 1], [4], ['0'], [0.5]])
    expect(() => createLift({ name: 'identity', keep }, { dim: 4 })).toThrow(
      'ascending whole numbers from 0 to 3',
    );
});

it('wraps the neighbour product around', () => {
  expect(features({ name: 'neighbour-quadratic' }, [2, 3, 5])).toMatchObject({
    1: 1,
    'x1*x2': 6,
    'x3*x1': 10,
    'x3^2': 25,
  });
  expect(createLift({ name: 'neighbour-quadratic' }, { dim: 128 })).toMatchObject({
    liftedDim: 385,
    flops: 256,
  });
});

it('evaluates radial functions, at a centre too', () => {
  const centres = [
    [0, 0],
    [3, 4],
  ];
  const thin = features({ name: 'rbf', centres }, [3, 4]);
  expect([thin['thin-plate1'], thin['thin-plate2']]).toEqual([
    expect.closeTo(25 * Math.log(5), 12),
    expect.closeTo(0, 20),
  ]);
  expect(features({ name: 'rbf', kernel: 'gaussian', width: 2.5, centres }, [3, 4]).gaussian1).toBeCloseTo(
    Math.exp(-1),
    14,
  );
});

it('draws no centre twice', () => {
  const samples = [1, 2, 1, 2, 3].map((x) => Float64Array.of(x));
  expect(createLift({ name: 'rbf' }, { dim: 1, samples }).spec.centres.flat().sort()).toEqual([1, 2, 3]);
});

it('approximates the Gaussian kernel with Fourier features', () => {
  const [a, b] = [
    [0, 1],
    [1, 0],
  ].map((x) => Object.values(features({ name: 'fourier', count: 1900 }, x)).slice(2));
  expect(a.reduce((sum, value, i) => sum + (2 * value * b[i]) / 1900, 0)).toBeCloseTo(Math.exp(-0.5), 1);
});

it('concatenates with the state once, and places errors', () => {
  const lifts = ['identity', 'polynomial', { name: 'fourier', frequencies: [[2]], phases: [1] }];
  expect(features({ name: 'concat', lifts }, [3])).toEqual({ x1: 3, 'x1^2': 9, cos1: Math.cos(7) });
  expect(() =>
    createLift({ name: 'concat', lifts: ['identity', { name: 'rbf', cout: 2 }] }, { dim: 1 }),
  ).toThrow(expect.objectContaining({ path: ['lifts', 1, 'cout'] }));
});

it('refuses a lift that would explode, with its size', () => {
  expect(() => createLift({ name: 'polynomial', degree: 6 }, { dim: 128 })).toThrow(
    'has 7,177,979,808 features',
  );
  expect(() => createLift({ name: 'fourier', count: 1e12 }, { dim: 1 })).toThrow(
    '1,000,000,000,001 features',
  );
});

it('keeps the listed monomials, and refuses one that is not an earlier one times an entry', () => {
  const create = (terms) => createLift({ name: 'polynomial', terms }, { dim: 2 });
  const lift = create([
    [1, 1],
    [1, 1, 0],
    [1, 0],
  ]);
  const out = new Float64Array(5);
  lift.apply(Float64Array.of(2, 3), out);
  expect([lift.names.slice(2), [...out]]).toEqual([
    ['x2^2', 'x2^2*x1', 'x2*x1'],
    [2, 3, 9, 18, 6],
  ]);
  for (const term of [[0, 0, 0], [0], [0, 2], 'x']) expect(() => create([term])).toThrow('at index 0');
});
