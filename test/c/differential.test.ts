// TypeScript and C on the same random designs, features, signals and faults.
import { join } from 'node:path';
import { createAdmmSolver } from '@kmpc/admm-certified';
import { certify } from '@kmpc/certify';
import { exportC } from '@kmpc/codegen';
import { createRandom } from '@kmpc/core';
import { createFgmSolver } from '@kmpc/fgm-certified';
import { createIpmSolver } from '@kmpc/ipm-certified';
import { createController } from '@kmpc/mpc';
import { describe, expect, it } from 'vitest';
import { REPLAY, REPLAY_AFTER_SELFTEST, replay, replayText, SANITISE, shell, strict } from '../support/c.js';
import { root, scratch } from '../support/files.js';
import { fullDesign } from '../support/models.js';
import { randomNonlinearDesign } from '../support/nonlinear-models.js';
import { installed } from '../support/programs.js';

const designs = Number(process.env.KMPC_DIFFERENTIAL_DESIGNS ?? 33);

/** The first of them also run under the sanitisers, and with every operation counted. */
const THOROUGH = 11;

const boxesAlone = ({ hessian, lower, upper, diagonalTail }) => ({ hessian, lower, upper, diagonalTail });

const SOLVERS = [
  (problem) => createIpmSolver(problem),
  (problem) => createFgmSolver(problem, { accuracy: 1e-3 }),
  (problem) => createAdmmSolver(problem),
  (problem) => createIpmSolver(problem, { accuracy: 1e-4 }),
  (problem) => createIpmSolver(problem, { earlyStop: true }),
  (problem) => createFgmSolver(problem, { accuracy: 1e-3, earlyStop: true, warmStart: true }),
  (problem) => createAdmmSolver(problem, { earlyStop: true, warmStart: true }),
  (problem) => createIpmSolver(problem, { accuracy: 1e-4, earlyStop: true }),
  (problem) => createAdmmSolver(problem, { warmStart: true }),
  (problem) => createFgmSolver(problem),
  (problem) => createIpmSolver(boxesAlone(problem), { accuracy: 1e-3 }),
];

/** Those of them that take a nonlinear predictor. */
const IPM = [3, 7, 0, 4];

const [STEP, TRACK, SET_PREVIOUS, DERATE, RESET] = [0, 1, 2, 3, 4];

/**
 * Random measurements never answer the input, so an estimate of the offset winds it up. Without a bound it
 * grows until it overflows, and so does any rounding. Such a design is told what was applied instead.
 */
const windsUp = ({ offsetFree, inputBounds }) => Boolean(offsetFree) && inputBounds.max[0] === Infinity;

/** Each sample may be an operator's, a derating or a reset, and may hold a fault. */
function script({ nextSample, vector, settings }, random) {
  const pick = (list) => list[Math.floor(list.length * random())];
  const usual = windsUp(settings) ? SET_PREVIOUS : STEP;
  return Array.from({ length: 40 }, (_, k) => {
    const action =
      k < 2
        ? pick([STEP, TRACK])
        : pick([...new Array(14).fill(usual), TRACK, TRACK, SET_PREVIOUS, SET_PREVIOUS, DERATE, RESET]);
    const input = vector(settings.inputBounds.min.length, action === SET_PREVIOUS ? 2 : 0.4);
    const sample = { ...nextSample(), input, action };
    const spoilt = pick([
      'measurement',
      'measurement',
      'reference',
      'inputReference',
      'disturbance',
      action === DERATE ? '' : 'input',
    ]);
    if (random() < 0.2 && sample[spoilt]?.length > 0)
      sample[spoilt][0] = pick([Number.NaN, -Infinity, ...(spoilt === 'measurement' ? [3e38, 2.5] : [])]);
    return sample;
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
  });
}

const cases = [
  ...Array.from({ length: designs }, (_, seed) => ({
    seed,
    predictor: 'linear',
    precision: seed % 3 === 2 && seed % 11 < 10 ? 'float' : 'double',
    solverAt: seed % SOLVERS.length,
    isThorough: seed < THOROUGH,
  })),
  ...Array.from({ length: Math.ceil(designs / 4) }, (_, seed) => ({
    seed,
    predictor: 'nonlinear',
    precision: seed % 3 === 2 ? 'float' : 'double',
    solverAt: IPM[seed % IPM.length],
    isThorough: seed % 2 === 0 && seed < THOROUGH,
  })),
];

describe.runIf(installed('the tests that compile C', 'gcc', 'g++'))('the exported C', () => {
  it.each(cases)(
    'steps as TypeScript does, and keeps its count: $predictor design $seed in $precision',
    ({ seed, predictor, precision, solverAt, isThorough }) => {
      const design = (predictor === 'linear' ? fullDesign : randomNonlinearDesign)(seed);
      const { model, settings, nextSample } = design;
      const controller = createController(model, settings, SOLVERS[solverAt]);
      const { solver } = controller.design;
      const previousInput = windsUp(settings) ? 0 : undefined;
      const typical = Array.from({ length: 20 }, () => ({ ...nextSample(), previousInput }));
      const { files, certificate } = exportC(controller, certify(controller), typical, {
        name: 'c',
        precision,
        relaxAccuracy: true,
      });
      const folder = scratch({ ...files, 'replay.c': REPLAY });
      const checked = `gcc ${strict(precision)} ${SANITISE}`;
      const thorough = `${checked} -O1 -c c.c && ${checked} c.o c_example.c -lm && ./a.out && gcc ${SANITISE} c.o ${REPLAY_AFTER_SELFTEST}`;
      shell(isThorough ? thorough : `${process.env.KMPC_CC ?? 'gcc'} c.c ${REPLAY_AFTER_SELFTEST}`, folder);

      const samples = script(design, createRandom(seed, 5));
      const answers = replay(folder, samples);
      const { earlyStop } = solver.spec;
      // An early stop may come a step apart, and either answer keeps the promise.
      const slack = earlyStop ? 2 * (solver.guarantee.accuracy ?? 1e-3) : 1e-8;
      const tolerance = precision === 'double' ? slack : slack + 1e-3;
      let previous = [];
      for (const [k, sample] of samples.entries()) {
        const [answer, where] = [answers[k], `sample ${k}`];
        const { status, input, iterations, outsideTrainingData, plannedViolation } = act(controller, sample);
        expect(answer.status, where).toBe(status);
        if (sample.action !== TRACK) {
          expect(answer.outside, where).toBe(outsideTrainingData);
          expect(Math.abs(answer.violation - plannedViolation), where).toBeLessThanOrEqual(100 * tolerance);
          if (!earlyStop) expect(answer.iterations, where).toBe(iterations);
          for (const [i, u] of answer.input.entries()) {
            expect(Math.abs(u - input[i]), where).toBeLessThanOrEqual(tolerance);
            expect(u >= settings.inputBounds.min[i] && u <= settings.inputBounds.max[i], where).toBe(true);
            if (sample.action === STEP && samples[k - 1]?.action === STEP && settings.rateLimit)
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
