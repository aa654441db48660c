// TypeScript and C on the same random designs, features, signals and faults.
import { join } from 'node:path';
import { createAdmmSolver } from '@kmpc/admm-certified';
import { certify } from '@kmpc/certify';
import { exportC } from '@kmpc/codegen';
import { createRandom } from '@kmpc/core';
import { createFgmSolver } from '@kmpc/fgm-certified';
import { createIpmSolver } from '@kmpc/ipm-certified';
import { createController } from '@kmpc/mpc';
import { createSignals } from '@kmpc/mpc/internal';
import { describe, expect, it } from 'vitest';
import {
  movedLimit,
  REPLAY,
  REPLAY_AFTER_SELFTEST,
  replay,
  replayText,
  SANITISE,
  shell,
  strict,
} from '../support/c.js';
import { EVERY_FEATURE, withFeatures } from '../support/features.js';
import { root, scratch } from '../support/files.js';
import { inTurn } from '../support/in-turn.js';
import { fullDesign } from '../support/models.js';
import { randomNonlinearDesign } from '../support/nonlinear-models.js';
import { installed } from '../support/programs.js';

const designs = Number(process.env.KMPC_DIFFERENTIAL_DESIGNS ?? 33);

/** The first of them also run under the sanitisers, and with every operation counted. */
const THOROUGH = 11;

const boxesAlone = ({ hessian, lower, upper, diagonalTail }) => ({ hessian, lower, upper, diagonalTail });

const SOLVERS = {
  "the paper's ipm": (problem) => createIpmSolver(problem),
  'loose fgm': (problem) => createFgmSolver(problem, { accuracy: 1e-3 }),
  admm: (problem) => createAdmmSolver(problem),
  ipm: (problem) => createIpmSolver(problem, { accuracy: 1e-4 }),
  "the paper's ipm, stopping early": (problem) => createIpmSolver(problem, { earlyStop: true }),
  'warm fgm, stopping early': (problem) =>
    createFgmSolver(problem, { accuracy: 1e-3, earlyStop: true, warmStart: true }),
  'warm admm, stopping early': (problem) => createAdmmSolver(problem, { earlyStop: true, warmStart: true }),
  'ipm, stopping early': (problem) => createIpmSolver(problem, { accuracy: 1e-4, earlyStop: true }),
  'warm admm': (problem) => createAdmmSolver(problem, { warmStart: true }),
  fgm: (problem) => createFgmSolver(problem),
  'a solver of boxes': (problem) => createIpmSolver(boxesAlone(problem), { accuracy: 1e-3 }),
};

const NONLINEAR_SOLVERS = [
  'ipm',
  'ipm, stopping early',
  "the paper's ipm",
  "the paper's ipm, stopping early",
];
const PRECISIONS = ['double', 'double', 'float'];

const [STEP, TRACK, SET_PREVIOUS, DERATE, RESET, MOVE_LIMITS] = [0, 1, 2, 3, 4, 5];

/**
 * Random measurements never answer the input, so an estimate of the offset winds it up. Without a bound it
 * grows until it overflows, and so does any rounding. Such a design is told what was applied instead.
 */
const windsUp = ({ offsetFree, inputBounds }) => Boolean(offsetFree) && inputBounds.max[0] === Infinity;

/** Each sample may be an operator's, a derating, a reset or a move of the limits, and may hold a fault. */
function script({ nextSample, vector, settings }, random) {
  const pick = (list) => list[Math.floor(list.length * random())];
  const usual = windsUp(settings) ? SET_PREVIOUS : STEP;
  return Array.from({ length: 40 }, (_, k) => {
    const action =
      k < 2
        ? pick([STEP, TRACK])
        : pick([...new Array(14).fill(usual), TRACK, TRACK, SET_PREVIOUS, SET_PREVIOUS, DERATE, RESET]);
    const input = vector(settings.inputBounds.min.length, action === SET_PREVIOUS ? 2 : 0.4);
    const movesLimits = action === STEP && settings.softLimits && k % 4 === 3;
    const sample = { ...nextSample(), input, action: movesLimits ? MOVE_LIMITS : action };
    if (settings.maxMissing && k % 7 > 3)
      sample.measurement[k % 2 ? 0 : sample.measurement.length - 1] = Number.NaN;
    const spoilt = pick([
      'measurement',
      'measurement',
      'reference',
      'inputReference',
      'disturbance',
      action === DERATE || movesLimits ? '' : 'input',
    ]);
    if (random() < 0.2 && sample[spoilt]?.length > 0)
      sample[spoilt][0] = pick([Number.NaN, -Infinity, ...(spoilt === 'measurement' ? [3e38, 2.5] : [])]);
    return sample;
  });
}

/** The signal `limits` for the values that the replay gives the C. */
function limitsAbout(level, { model, problem }) {
  const { entries, shape } = createSignals({ names: model.names, settings: problem.settings }).find(
    ({ name }) => name === 'limits',
  );
  return entries.map(({ at, width }) => {
    const moved = Array.from({ length: (shape.samples ?? 1) * width }, (_, i) =>
      movedLimit(level, Math.floor(i / width) * shape.width + at + (i % width)),
    );
    return { min: moved.map(({ min }) => min), max: moved.map(({ max }) => max) };
  });
}

function act(controller, { action, input, measurement, ...signals }) {
  if (action === TRACK)
    return { status: controller.track(measurement, input, signals) ? 'solved' : 'invalid-input' };
  if (action === SET_PREVIOUS) controller.setPreviousInput(input);
  if (action === RESET) controller.reset();
  return controller.step(measurement, {
    ...signals,
    inputBounds: action === DERATE ? { max: input } : undefined,
    limits: action === MOVE_LIMITS ? limitsAbout(input[0], controller.design) : undefined,
  });
}

const drawn = (count, features) =>
  Array.from({ length: count }, (_, seed) => ({ seed, ...inTurn(seed, features) }));

/** With every feature at once, and these too. The seeds give two inputs, and the number of outputs that is named. */
const EVERYTHING = { features: EVERY_FEATURE, solver: 'ipm', isThorough: true };
const [OBSERVED, UNOBSERVED] = [true, false].map((observer) => ({ observer, offsetFree: true }));

const cases = [
  ...drawn(designs, { predictor: ['linear'], solver: Object.keys(SOLVERS), precision: PRECISIONS }).map(
    (each) => ({
      ...each,
      precision: each.solver === 'a solver of boxes' ? 'double' : each.precision,
      isThorough: each.seed < THOROUGH,
    }),
  ),
  ...drawn(Math.ceil(designs / 4), {
    predictor: ['nonlinear'],
    solver: NONLINEAR_SOLVERS,
    precision: PRECISIONS,
    isThorough: [true, false],
  }).map((each) => ({ ...each, isThorough: each.isThorough && each.seed < THOROUGH })),
  { ...EVERYTHING, predictor: 'linear', seed: 53, outputs: 2, precision: 'double', more: OBSERVED },
  { ...EVERYTHING, predictor: 'linear', seed: 66, outputs: 1, precision: 'float', more: UNOBSERVED },
  { ...EVERYTHING, predictor: 'nonlinear', seed: 66, outputs: 1, precision: 'double', more: UNOBSERVED },
];

describe.runIf(installed('the tests that compile C', 'gcc', 'g++'))('the exported C', () => {
  it.each(cases)(
    'steps as TypeScript does, and keeps its count: $predictor design $seed under $solver in $precision',
    ({ seed, predictor, precision, solver: solverName, isThorough, features, more, outputs }) => {
      const plain = (predictor === 'linear' ? fullDesign : randomNonlinearDesign)(seed);
      const design = withFeatures({ ...plain, settings: { ...plain.settings, ...more } }, seed, features);
      const { model, settings, nextSample } = design;
      const controller = createController(model, settings, SOLVERS[solverName]);
      if (outputs)
        expect([model.names.outputs.length, controller.design.parts.hasSpareInputs]).toEqual([
          outputs,
          outputs === 1,
        ]);
      const { solver } = controller.design;
      const previousInput = windsUp(settings) ? 0 : undefined;
      const typical = Array.from({ length: 20 }, () => ({ ...nextSample(), previousInput }));
      const { files, certificate } = exportC(controller, certify(controller), typical, {
        name: 'c',
        precision,
        relaxAccuracy: true,
      });
      const folder = scratch({ ...files, 'replay.c': REPLAY });
      const { softLimits, limitPreview, horizon, inputDelay = 0 } = controller.design.problem.settings;
      const limitValues = softLimits.length * (limitPreview ? inputDelay + horizon : 1);
      const replayer = `-DC_REPLAY_LIMITS=${limitValues} ${settings.maxMissing ? '-DC_REPLAY_MISSING' : ''} ${REPLAY_AFTER_SELFTEST}`;
      const checked = `gcc ${strict(precision)} ${SANITISE}`;
      const thorough = `${checked} -O1 -c c.c && ${checked} c.o c_example.c -lm && ./a.out && gcc ${SANITISE} c.o ${replayer}`;
      shell(isThorough ? thorough : `${process.env.KMPC_CC ?? 'gcc'} c.c ${replayer}`, folder);

      const samples = script(design, createRandom(seed, 5));
      const answers = replay(folder, samples);
      const { earlyStop } = solver.spec;
      // An early stop may come a step apart, and either answer keeps the promise.
      const slack = earlyStop ? 2 * (solver.guarantee.accuracy ?? 1e-3) : 1e-8;
      const tolerance = precision === 'double' ? slack : slack + 1e-3;
      let previous = [];
      for (const [k, sample] of samples.entries()) {
        const [answer, where] = [answers[k], `sample ${k}, with ${design.features}`];
        const { status, input, iterations, outsideTrainingData, plannedViolation, missing } = act(
          controller,
          sample,
        );
        expect(answer.status, where).toBe(status);
        if (sample.action !== TRACK) {
          expect(answer.missing, where).toEqual(missing && [...missing]);
          expect(answer.outside, where).toBe(outsideTrainingData);
          expect(Math.abs(answer.violation - plannedViolation), where).toBeLessThanOrEqual(100 * tolerance);
          if (!earlyStop) expect(answer.iterations, where).toBe(iterations);
          for (const [i, u] of answer.input.entries()) {
            expect(Math.abs(u - input[i]), where).toBeLessThanOrEqual(tolerance);
            expect(u >= settings.inputBounds.min[i] && u <= settings.inputBounds.max[i], where).toBe(true);
            if (
              [sample, samples[k - 1]].every((each) => [STEP, MOVE_LIMITS].includes(each?.action)) &&
              settings.rateLimit
            )
              expect(Math.abs(u - previous[i]), where).toBeLessThanOrEqual(settings.rateLimit);
          }
        }
        previous = answer.input;
      }

      if (!isThorough) return;
      const counting = join(root, 'test/support/counting.cpp');
      const counts = shell(
        `g++ -w -DC_WORST_CASE -I. -o count ${counting} && ./count`,
        folder,
        replayText(samples.slice(0, 12)),
      )
        .trim()
        .split('\n');
      expect(Math.max(...counts)).toBeLessThanOrEqual(certificate.flops);
      // The C has no padding row and bounds no objective, so a small problem counts well under.
      expect(Math.max(...counts)).toBeGreaterThan(0.5 * certificate.flops);
    },
  );
});
