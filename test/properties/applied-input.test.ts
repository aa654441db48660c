// The whole controller against exact MPC that keeps the states as variables.

import { chooseSolver } from '@kmpc/certify';
import { builtInPlugins } from '@kmpc/closed-loop';
import { createRegistry, isKmpcError } from '@kmpc/core';
import { createController } from '@kmpc/mpc';
import { expect, it } from 'vitest';
import { createExactMpc } from '../oracles/exact-mpc.js';
import { hardDesign } from '../support/hard-designs.js';
import { inTurn } from '../support/in-turn.js';
import { linearModel } from '../support/models.js';
import { add, advance, outputOf } from '../support/state-space.js';

const cases = Number(process.env.KMPC_PROPERTY_CASES ?? 150);
const registry = createRegistry(builtInPlugins);

const SOLVERS = [{ name: 'auto' }, { name: 'ipm' }, { name: 'auto', earlyStop: true, warmStart: true }];
const CAUSES = [
  'singular-hessian',
  'accuracy-unreachable',
  'unbounded',
  'not-stabilisable',
  'not-detectable',
];

/** What is wrong with each step of a closed loop, and who solved it or why it was refused. */
function tryDesign(seed) {
  const { file, settings, accuracy, restState, restInput, nextSignals, kick } = hardDesign(seed);
  const spec = { ...inTurn(seed, { solver: SOLVERS }).solver, accuracy };
  let controller = null;
  try {
    controller = createController(
      linearModel(file),
      settings,
      (qp) => chooseSolver(spec, qp, registry).solver,
    );
  } catch (error) {
    if (!isKmpcError(error) || !CAUSES.includes(error.code)) throw error;
    return { outcome: error.code, cause: error.message, wrong: [] };
  }
  const { name, certificate } = controller.design.solver;
  // Where the weights leave a tie, the input is proved for the cost with the move weight that breaks it.
  const moveWeight = add(settings.moveWeight, controller.design.parts.tieBreak);
  const exact = createExactMpc(file, { ...settings, moveWeight }, restState);
  const onTheirWay = new Array(settings.inputDelay).fill(restInput);
  const wrong = [];
  let [state, previous] = [restState, restInput];
  controller.setPreviousInput(previous);
  for (let k = 0; k < 5 && wrong.length === 0; k++) {
    const signals = nextSignals(k);
    const measurement = settings.observer ? outputOf(file, state) : state;
    const { status, input, iterations, errorBound } = controller.step(measurement, signals);
    const plan = controller.plan()?.inputs ?? new Array(settings.horizon).fill(previous);
    const best = exact(measurement, previous, signals, plan);
    const miss = best && Math.max(...best.input.map((u, i) => Math.abs(u - input[i])));
    const facts = `seed ${seed}, step ${k}, ${name}, accuracy ${accuracy.toPrecision(2)}: ${[...input]} for ${best?.input}`;
    if (!(best?.doubt <= accuracy / 10)) wrong.push(`the second controller is unsure at ${facts}`);
    else if (status !== 'solved') wrong.push(`${status} at ${facts}`);
    else if (
      !(miss <= accuracy && errorBound <= Math.max(accuracy, 1e-9 * Math.max(...plan.flat().map(Math.abs))))
    )
      wrong.push(`off by ${miss.toPrecision(2)} at ${facts}`);
    if (iterations > certificate.iterations) wrong.push(`${iterations} iterations at ${facts}`);
    previous = [...input];
    onTheirWay.push(previous);
    state = add(advance(file, state, [...onTheirWay.shift(), ...signals.disturbance]), kick());
  }
  return { outcome: controller.design.parts.tieBreak ? `${name}, after a tie` : name, wrong };
}

it(`refuses a design with its cause, or applies the right input on every step, in ${cases} designs`, {
  timeout: 0,
}, () => {
  const results = Array.from({ length: cases }, (_, seed) => tryDesign(seed));
  const counts = {};
  for (const { outcome } of results) counts[outcome] = (counts[outcome] ?? 0) + 1;
  console.info(counts);
  expect(results.flatMap(({ wrong }) => wrong)).toEqual([]);
  expect(results.filter(({ cause }) => cause).length).toBeLessThan(0.2 * cases);
});
