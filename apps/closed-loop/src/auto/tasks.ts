// The work of the search, in tasks of plain data. A task's result depends on nothing else, so any thread may run it.
import { certify, chooseSolver } from '@kmpc/certify';
import {
  type BoxQp,
  type BoxQpSolver,
  createRandom,
  isKmpcError,
  type Matrix,
  type Path,
  type Registry,
  type Spec,
} from '@kmpc/core';
import { type Fit, type FitOptions, fitModel, parseModel, serializeModel } from '@kmpc/edmd';
import { createController } from '@kmpc/mpc';
import { buildController } from '../build.js';
import type { Environment, Table } from '../environment.js';
import { runCost } from '../simulation/cost.js';
import { createScenario } from '../simulation/scenario.js';
import { simulate, type Trajectory } from '../simulation/simulate.js';
import { settingsOf, toSpec } from '../study/check.js';
import { withIterations } from '../study/revise.js';
import type { Simulation, Study } from '../study/schema.js';
import { guardPlant } from '../training/episodes.js';
import { type Box, contains, emptyBox, include } from '../training/region.js';
import { createActiveSetSolver } from './active-set.js';
import { type Episode, type Experiment, thin, toDataset, type Visit, withWrappedAngles } from './episodes.js';
import { branchFromLoop } from './excitation.js';
import { type Monomial, selectMonomials } from './monomials.js';
import { spotCheck } from './spot-check.js';

/** The samples on which a polynomial's terms are chosen. Its coefficients are fitted to all. */
const SELECTION_SAMPLES = 2500;

/** Plain data from which a worker rebuilds the plant and its loop. */
export interface LoopSearchJob extends Pick<Experiment, 'inputRange' | 'noise' | 'angles'> {
  readonly study: Study;
  /** A loop that leaves this box is ended, as if its plant had diverged. */
  readonly lost: Box;
  /** The files that the simulation reads, by {@link tableKey}. */
  readonly tables: ReadonlyMap<string, Table>;
}

export const tableKey = (path: string, columns?: readonly string[]): string =>
  JSON.stringify([path, columns]);

/** A model, as the text of its file, and how its controller iterates. */
export interface Contender {
  readonly modelFile: string;
  readonly sqpIterations?: number;
}

export interface LoopResult {
  readonly cost: number;
  readonly faults: number;
  /** Until the end, or until the loop was lost. */
  readonly steps: number;
  /** The inputs' total change, in units of their ranges. */
  readonly travel: number;
  /** The outputs' extremes, and their last values. */
  readonly visited: Box;
  readonly end: Float64Array;
}

/** An error, in a form that crosses between threads. */
export interface Refusal {
  readonly refused: { readonly code: string; readonly message: string; readonly path: Path };
}

/** Every task may be refused, as when a fit overflows or no solver can be certified. */
export interface Tasks {
  selectTerms(request: { episodes: Episode[]; options: FitOptions }): Promise<Monomial[]>;
  fit(request: {
    episodes: Episode[];
    options: FitOptions;
  }): Promise<{ modelFile: string; diagnostics: Omit<Fit, 'model' | 'spectralRadius'> }>;
  /** With `checked`, the study's own solver takes some of the steps. */
  run(request: Contender & { simulations: Simulation[]; checked?: boolean }): Promise<LoopResult[]>;
  explore(
    request: Contender & {
      simulation: Simulation;
      region: Box;
      history: number;
      branches: number;
      stream: number;
    },
  ): Promise<Episode[]>;
  certify(request: Contender): Promise<{ flops: number; certified: boolean }>;
}

export interface Task {
  readonly name: keyof Tasks;
  readonly request: unknown;
}

export type TaskRunner = (task: Task) => Promise<unknown>;

/** The length of a model's delay line. */
export function lineLength({ delays = 0, deadTime = 0 }: Pick<FitOptions, 'delays' | 'deadTime'>): number {
  return delays + Math.max(0, ...[deadTime].flat());
}

function travelOf({ columns, data }: Matrix, { min, max }: Box): number {
  let travel = 0;
  for (let at = columns; at < data.length; at++)
    travel += Math.abs(data[at] - data[at - columns]) / (max[at % columns] - min[at % columns] || 1);
  return travel;
}

function createTasks({ study, tables, lost, ...sensors }: LoopSearchJob, registry: Registry): Tasks {
  const plant = withWrappedAngles(registry.createPlant(toSpec(study.plant as string | Spec)), sensors.angles);
  const environment: Environment = {
    registry,
    readTable: async (path, columns) => tables.get(tableKey(path, columns)) as Table,
  };

  /** Returns a function that runs the contender's loop, and adds what the plant went through to `visits`. */
  function closeLoop(
    { modelFile, sqpIterations }: Contender,
    checkedSteps = 0,
  ): (simulation: Simulation, visits?: Visit[]) => Promise<{ trajectory: Trajectory; cost: number }> {
    const model = parseModel(modelFile, registry);
    const tuned = withIterations(study, sqpIterations);
    const createSolver = (problem: BoxQp): BoxQpSolver => {
      const quick = createActiveSetSolver(problem);
      if (checkedSteps === 0) return quick;
      const { solver } = chooseSolver(toSpec(study.solver ?? 'auto'), problem, registry);
      return spotCheck(solver, quick, checkedSteps * (sqpIterations ?? 1));
    };
    const controller = createController(model, settingsOf(tuned, plant), createSolver);
    return async (simulation, visits) => {
      const step: typeof plant.step = (state, input, out) => {
        visits?.push({ state: state.slice(), input: input.slice() });
        try {
          plant.step(state, input, out);
        } catch {
          // A poor model may drive the plant to a state that its code refuses. That loop is lost, and the search goes on.
          out.fill(Infinity);
        }
      };
      const output: typeof plant.output = (state, out) => {
        plant.output(state, out);
        if (!contains(lost, out)) out.fill(Infinity);
      };
      const design = {
        study: { ...tuned, simulation },
        plant: { ...plant, step, output },
        model,
        controller,
      };
      const trajectory = simulate(
        design as Parameters<typeof simulate>[0],
        await createScenario(design, controller.design.problem, environment),
      );
      return { trajectory, cost: runCost(design, trajectory) };
    };
  }

  return {
    async selectTerms({ episodes, options }) {
      const dataset = toDataset(plant, thin(episodes, SELECTION_SAMPLES), lineLength(options));
      // This gives the lift's argument and its scaling.
      const { model } = await fitModel(dataset, registry, {
        ...options,
        lift: { name: 'identity' },
        stepsAhead: 1,
      });
      return selectMonomials(dataset.segments(), model);
    },
    async fit({ episodes, options }) {
      const fit = await fitModel(toDataset(plant, episodes, lineLength(options)), registry, options);
      // The spectral radius is slow to work out, and is needed only of the winner.
      const { model: _model, spectralRadius: _radius, ...rest } = Object.getOwnPropertyDescriptors(fit);
      return { modelFile: serializeModel(fit.model), diagnostics: Object.defineProperties({} as Fit, rest) };
    },
    async run({ simulations, checked, ...contender }) {
      const run = closeLoop(contender, checked ? simulations[0].duration / plant.sampleTime : 0);
      const results: LoopResult[] = [];
      for (const simulation of simulations) {
        const { trajectory, cost } = await run(simulation);
        const { rows, columns, data } = trajectory.outputs;
        const visited = emptyBox(columns);
        for (let k = 0; k < rows; k++) include(visited, data.subarray(k * columns));
        results.push({
          cost,
          faults: trajectory.faults,
          steps: rows,
          travel: travelOf(trajectory.inputs, sensors.inputRange),
          visited,
          end: data.slice(-columns),
        });
      }
      return results;
    },
    async explore({ simulation, region, history, branches, stream, ...contender }) {
      const visits: Visit[] = [];
      const { trajectory } = await closeLoop(contender)(simulation, visits);
      const experiment = { plant, ...sensors, random: createRandom(study.data?.seed ?? 1, stream) };
      const plans = Array.from({ length: branches }, () => trajectory.plans ?? []).flat();
      return guardPlant(() => branchFromLoop(experiment, visits, plans, region, history));
    },
    async certify({ modelFile, sqpIterations }) {
      const identified = { plant, model: parseModel(modelFile, registry) };
      const { controller } = buildController(withIterations(study, sqpIterations), identified, registry);
      const { flops, certified } = certify(controller, { gflops: study.certificate?.gflops });
      return { flops, certified };
    },
  };
}

export function createTaskRunner(job: LoopSearchJob, registry: Registry): TaskRunner {
  const tasks = createTasks(job, registry);
  return async ({ name, request }) => {
    try {
      return await tasks[name](request as never);
    } catch (error) {
      if (!isKmpcError(error)) throw error;
      return { refused: { code: error.code, message: error.message, path: error.path } } satisfies Refusal;
    }
  };
}

export type Perform = <Name extends keyof Tasks>(
  name: Name,
  request: Parameters<Tasks[Name]>[0],
) => Promise<Awaited<ReturnType<Tasks[Name]>> | Refusal>;

/** Gives each task to the next runner that is free. */
export function shareTasks(runners: readonly TaskRunner[]): Perform {
  const free = [...runners];
  const waiting: ((runner: TaskRunner) => void)[] = [];
  return async (name, request) => {
    const runner = free.pop() ?? (await new Promise<TaskRunner>((resolve) => waiting.push(resolve)));
    try {
      return (await runner({ name, request })) as never;
    } finally {
      (waiting.shift() ?? ((idle) => free.push(idle)))(runner);
    }
  };
}

export const isRefusal = (result: object): result is Refusal => 'refused' in result;
