import { createRandom, numberedNames } from '@kmpc/core';
import { inTurn } from './in-turn.js';

/**
 * A design unlike the built-in ones, from a seed: stable, integrating or unstable, in units from 1e-6 to 1e6,
 * far from zero, with weights over twelve decades and any kind of bound and limit.
 */
export function hardDesign(seed) {
  const random = createRandom(seed, 7);
  const pick = (list) => list[Math.floor(list.length * random())];
  const chance = (share) => random() < share;
  const power = (from, to) => 10 ** (from + (to - from) * random());
  const signed = () => 2 * random() - 1;
  const list = (length, entry) => Array.from({ length }, (_, i) => entry(i));

  const [observer, riccati] = [chance(0.12), chance(0.12)];
  // The second controller iterates its Riccati equations, which needs moderate weights and units.
  const isTame = observer || riccati;
  const [m, q] = [pick([1, 1, 2]), pick([0, 0, 1])];
  const p = riccati ? m : pick([1, 2]);
  const n = Math.max(pick([1, 2, 3, 4]), isTame ? Math.max(m, p) : 1);
  const kind = pick(['stable', 'integrating', 'unstable']);
  const poles = list(n, (i) =>
    i === 0 && kind === 'unstable'
      ? 1.02 + 0.4 * random()
      : i < 2 && kind === 'integrating'
        ? 1
        : 0.98 * signed(),
  );
  const A = list(n, (i) => list(n, (j) => (i === j ? poles[i] : j > i ? 0.5 * signed() : 0)));
  if (n > 1 && kind !== 'integrating' && chance(0.3)) {
    const { frequency } = inTurn(seed, { frequency: list(9, (i) => 0.2 + i / 10) });
    const [cos, sin] = [Math.cos, Math.sin].map((turn) => poles[0] * turn(frequency));
    [A[0][0], A[0][1], A[1][0], A[1][1]] = [cos, sin, -sin, cos];
  }
  // With dead time, the inputs reach the last state alone and the outputs read the first.
  const isLate = n > 1 && !isTame && chance(0.15);
  const B = list(n, (i) => list(m + q, () => (isLate && i < n - 1 ? 0 : signed())));
  const C = list(p, () => list(n, (j) => (isLate && j > 0 ? 0 : signed())));

  const decades = isTame ? pick([0, 2]) : pick([0, 2, 6]);
  const [stateUnit, inputUnit, outputUnit] = [n, m + q, p].map((length) =>
    list(length, () => power(-decades, decades)),
  );
  const isOffset = chance(0.4);
  const offsets = (units, most) => units.map((unit) => (isOffset ? unit * signed() * power(0, most) : 0));
  const [restState, restDrive, restOutput] = [
    offsets(stateUnit, isTame ? 2 : 5),
    offsets(inputUnit, 2),
    offsets(outputUnit, isTame ? 2 : 5),
  ];
  const rescale = (matrix, left, right) =>
    matrix.map((row, i) => row.map((entry, j) => (left[i] * entry) / right[j]));
  const file = {
    names: { disturbances: numberedNames('d', q), measurements: numberedNames('x', n) },
    A: rescale(A, stateUnit, stateUnit),
    B: rescale(B, stateUnit, inputUnit),
    C: rescale(C, outputUnit, stateUnit),
  };
  const dot = (a, b) => a.reduce((sum, v, i) => sum + v * b[i], 0);
  file.stateOffset = restState.map((x, i) => x - dot(file.A[i], restState) - dot(file.B[i], restDrive));
  file.outputOffset = restOutput.map((y, i) => y - dot(file.C[i], restState));

  const span = isTame ? 1 : pick([1, 3, 6]);
  const weights = (units) => units.map((unit) => power(-span, span) / unit ** 2);
  const units = inputUnit.slice(0, m);
  const zeros = units.map(() => 0);
  const effort = isTame ? pick(['input', 'both']) : pick(['input', 'input', 'move', 'both', 'none']);
  const sides = list(m, () =>
    pick([
      [1, 1],
      [1, 1],
      [0.3, 2],
      [0, 1],
      [1, 1],
      [0, 1e9],
      [1e6, 1e6],
      [1, Infinity],
      [Infinity, Infinity],
    ]),
  );
  const horizon = chance(0.08) ? 15 + Math.floor(30 * random()) : 1 + Math.floor(10 * random());
  const limit = () => {
    const i = Math.floor(p * random());
    const [min, max] = [-random(), random()].map(
      (end) => restOutput[i] + end * outputUnit[i] * pick([1, 1, 1e3]),
    );
    return {
      output: `y${i + 1}`,
      weight: weights([outputUnit[i]])[0] * 100,
      ...pick([{ min }, { max }, { min, max }]),
    };
  };
  const maybe = (share, make) => (chance(share) ? make() : undefined);
  const settings = {
    horizon,
    inputBounds: {
      min: sides.map(([below], i) => restDrive[i] - below * units[i]),
      max: sides.map(([, above], i) => restDrive[i] + above * units[i]),
    },
    outputWeight: weights(outputUnit),
    terminalWeight: riccati ? 'riccati' : maybe(0.3, () => weights(outputUnit)),
    inputWeight: ['input', 'both'].includes(effort) ? weights(units) : zeros,
    moveWeight: ['move', 'both'].includes(effort) ? weights(units) : zeros,
    rateLimit: maybe(0.4, () => units.map((unit) => unit * power(-2, 0.3))),
    softLimits: maybe(0.4, () => list(pick([1, 1, 2]), limit)),
    moveBlocks: maybe(horizon * m > 30 ? 0.8 : 0.2, () => (horizon > 6 ? [1, 1, 2, 3] : [1])),
    preview: chance(0.2),
    disturbancePreview: q > 0 && chance(0.5),
    offsetFree: maybe(0.2, () => ({ gain: 0.1 + 0.8 * random() })),
    observer: observer && {
      processNoise: weights(stateUnit.map((unit) => 1 / unit)),
      measurementNoise: weights(outputUnit.map((unit) => 1 / unit)),
    },
  };

  // These have their own stream of numbers, so that a design is otherwise the same with and without them.
  const extra = createRandom(seed, 8);
  const has = {
    inputDelay: extra() < 0.25,
    sum: extra() < 0.3,
    movingLimits: extra() < 0.5,
    limitPreview: extra() < 0.5,
  };
  const inputDelay = has.inputDelay ? 1 + Math.floor(3 * extra()) : 0;
  /** Of each soft limit: the level about which it moves, and the unit in which it does. */
  const scales = (settings.softLimits ?? []).map(({ output }) =>
    [restOutput, outputUnit].map((each) => each[Number(output.slice(1)) - 1]),
  );
  if (has.sum) {
    const signals = [
      ...units.map((unit, i) => [`u${i + 1}`, unit, restDrive[i]]),
      ...outputUnit.map((unit, i) => [`y${i + 1}`, unit, restOutput[i]]),
    ];
    const kept = Math.floor(signals.length * extra());
    const terms = signals
      .filter((_, i) => i === kept || extra() < 0.5)
      .map(([name, unit, rest]) => [name, (2 * extra() - 1) / unit, rest]);
    const level = terms.reduce((sum, [, coefficient, rest]) => sum + coefficient * rest, 0);
    const sum = { terms: Object.fromEntries(terms), max: level + 0.3 * extra(), weight: 10 ** (6 * extra()) };
    settings.softLimits = [...(settings.softLimits ?? []), sum];
    scales.push([level, 1]);
  }
  Object.assign(settings, { inputDelay, limitPreview: has.limitPreview && scales.length > 0 });
  const movedLimits = () =>
    scales.map(([level, unit]) => {
      const ends = (sign) =>
        list(settings.limitPreview ? inputDelay + horizon : 1, () => level + sign * unit * extra());
      return extra() < 0.3 ? {} : { min: ends(-1), max: ends(1) };
    });

  const distance = pick([0.1, 1, 1, 10, 1e3]);
  const around = (rest, scale, size) => rest.map((value, i) => value + size * scale[i] * signed());
  const series = (ahead, make) => list(ahead ? inputDelay + horizon : 1, make).flat();
  const isDerated = chance(0.2);
  const { min, max } = settings.inputBounds;
  const nextSignals = (k) => ({
    reference: series(settings.preview, () => around(restOutput, outputUnit, distance)),
    inputReference: around(restDrive.slice(0, m), units, 0.3),
    disturbance: series(settings.disturbancePreview, () =>
      around(restDrive.slice(m), inputUnit.slice(m), k > 0 ? 1 : 0),
    ),
    limits: has.movingLimits && k > 0 && scales.length > 0 ? movedLimits() : undefined,
    inputBounds:
      isDerated && k > 1
        ? { min, max: max.map((high, i) => Math.min(high, restDrive[i] + 0.2 * units[i])) }
        : undefined,
  });
  return {
    file,
    settings,
    accuracy: chance(0.5) ? 1e-4 : 1e-4 * Math.max(...units),
    restState,
    restInput: restDrive.slice(0, m),
    nextSignals,
    /** What throws the plant off its model in one step. */
    kick: () =>
      around(
        restState.map(() => 0),
        stateUnit,
        chance(0.5) ? distance : 0,
      ),
  };
}
