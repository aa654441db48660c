// A nonlinear predictor's step and Jacobian: against differences, against its C, and against its count.
import { createNonlinearMap, createRandom, createRegistry } from '@kmpc/core';
import { checkLift } from '@kmpc/core/conformance';
import lifts from '@kmpc/lifts';
import { expect, it } from 'vitest';
import { shell, strict } from '../../../test/support/c.js';
import { scratch } from '../../../test/support/files.js';
import { LIFT_SPECS } from '../../../test/support/models.js';

const trig = (rest = {}) => ({
  liftedDim: 2,
  flops: 22,
  apply(x, out) {
    out[0] = Math.sin(x[0]) * x[1];
    out[1] = x[2] * x[2];
  },
  emitC: (c, x, out) => `${out}[0] = ${c.math('sin')}(${x}[0]) * ${x}[1];\n${out}[1] = ${x}[2] * ${x}[2];`,
  ...rest,
});
const slopes = (square) => ({
  flops: 46,
  apply: (x, _lifted, w, out) =>
    out.set([w[0] * Math.cos(x[0]) * x[1], w[0] * Math.sin(x[0]), square * w[1] * x[2]]),
});
const own = {
  name: 'own',
  lifts: {
    trig: () => trig(),
    right: () => trig({ jacobian: slopes(2) }),
    wrong: () => trig({ jacobian: slopes(2.01) }),
    shapeless: () => trig({ jacobian() {} }),
  },
};
const registry = createRegistry([lifts, own]);
const BUILT_IN = [
  ...LIFT_SPECS,
  { name: 'polynomial', degree: 4, crossTerms: false },
  {
    name: 'polynomial',
    terms: [
      [1, 1],
      [1, 1, 0],
      [2, 0],
      [1, 0, 1, 2],
    ],
  },
  { name: 'tanh', count: 4 },
  { name: 'concat', lifts: [{ name: 'tanh', count: 2 }, 'polynomial', { name: 'tanh', count: 3, seed: 2 }] },
  { name: 'identity', keep: [0, 2] },
  { name: 'concat', lifts: [{ name: 'identity', keep: [1] }, 'neighbour-quadratic', 'polynomial'] },
];
const SPECS = [
  ...BUILT_IN,
  { name: 'trig' },
  { name: 'right' },
  { name: 'concat', lifts: ['polynomial', 'trig'] },
];

const random = createRandom(3);
const vector = (length) => new Float64Array(length).map(() => 2 * random() - 1);
const z = vector(5);
const cases = SPECS.map((spec) => {
  const scaling = { centre: vector(3), scale: vector(3).map((v) => 1.5 + v) };
  const lift = registry.createLift(spec, {
    dim: 3,
    scaling,
    samples: Array.from({ length: 9 }, () => vector(3)),
  });
  const weights = { rows: 2, columns: lift.liftedDim, data: vector(2 * lift.liftedDim) };
  const map = createNonlinearMap({ taps: [0, 1, 4], lift, scaling, weights, offset: vector(2) });
  const [out, jacobian] = [new Float64Array(2), new Float64Array(6)];
  map.linearise(z, out, jacobian);
  return { spec, lift, map, expected: [...out, ...jacobian] };
});

it.each(cases)('agrees with differences for $spec', ({ spec, map, expected }) => {
  const at = (tap, step) => {
    const out = new Float64Array(2);
    map.apply(z.with(tap, z[tap] + step), out);
    return out;
  };
  const differences = [0, 1].flatMap((i) =>
    [0, 1, 4].map((tap) => (at(tap, 1e-6)[i] - at(tap, -1e-6)[i]) / 2e-6),
  );
  expect(expected).toEqual([...at(2, 1), ...differences].map((value) => expect.closeTo(value, 6)));
  expect(map.usesDifferences).toBe(!BUILT_IN.includes(spec));
});

it('checks a declared Jacobian', () => {
  for (const spec of BUILT_IN) expect(checkLift(lifts, spec, 3)).toEqual([]);
  expect(checkLift(own, { name: 'right' }, 3)).toEqual([]);
  expect(checkLift(own, { name: 'wrong' }, 3)).toEqual([expect.stringContaining('does not for x[2]')]);
  expect(checkLift(own, { name: 'shapeless' }, 3)).toEqual([
    expect.stringContaining('expected { flops, apply }'),
  ]);
});

const COUNTED = `static long flops;
struct Counted {
  double value;
  Counted() = default;
  constexpr Counted(double given) : value(given) {}
  explicit operator double() const { return value; }
};
#define ARITHMETIC(op) \\
  Counted operator op(Counted a, Counted b) { return flops++, a.value op b.value; } \\
  void operator op##=(Counted &a, Counted b) { a = a op b; }
bool operator>(Counted a, Counted b) { return a.value > b.value; }
#define FUNCTION(name) Counted name(Counted a) { return flops += 20, name(a.value); }
ARITHMETIC(+) ARITHMETIC(-) ARITHMETIC(*) ARITHMETIC(/) FUNCTION(exp) FUNCTION(log) FUNCTION(sin) FUNCTION(cos)`;

/** Prints, for each case, the operations counted, the step and the Jacobian. */
function program(real) {
  const suffix = real === 'float' ? 'f' : '';
  const literal = (value) => value.toExponential(17) + suffix;
  const tables = [];
  const table = (_hint, values) =>
    `t${tables.push(`static const ${real} t${tables.length}[] = {${Array.from(values, literal)}};`) - 1}`;
  const c = { real, literal, table, math: (name) => name + suffix };
  const functions = cases.map(
    (
      { lift, map },
      k,
    ) => `static void lift${k}(const ${real} *x, ${real} *out) {\n${lift.emitC(c, 'x', 'out')}\n}
static void case${k}(const ${real} *z, ${real} *next, ${real} *slopes) {\n${map.emitC(c, `lift${k}`, 'z', 'next', 'slopes')}\n}`,
  );
  const calls = cases.map((_, k) => `case${k}(${table('z', z)}, all, all + 2), show();`);
  return `#include <math.h>\n#include <stdio.h>\n${real === 'Counted' ? COUNTED : 'static long flops;'}
${tables.join('\n')}\n${functions.join('\n')}
static ${real} all[8];
static void show(void) {
  printf("%ld", flops), flops = 0;
  for (int i = 0; i < 8; i++) printf(" %.17g", (double)all[i]);
  printf("\\n");
}
int main(void) {\n${calls.join('\n')}\nreturn 0;\n}\n`;
}

it.each([
  ['double', `cc ${strict('double')}`, 8],
  ['float', `cc ${strict('float')}`, 3],
  ['Counted', 'c++ -x c++', 8],
])('gives the same in C on %s', (real, compile, digits) => {
  const lines = shell(`${compile} main.c -o main -lm && ./main`, scratch({ 'main.c': program(real) })).split(
    '\n',
  );
  for (const [k, { map, expected }] of cases.entries()) {
    const [flops, ...values] = lines[k].split(' ').map(Number);
    expect(values).toEqual(expected.map((value) => expect.closeTo(value, digits)));
    if (real === 'Counted') expect(flops).toBe(map.lineariseFlops);
  }
});
