import type { CondensedProblem } from '@kmpc/condense';
import type { BoxQpSolver, Model, SolveStatus, VectorLike } from '@kmpc/core';

/** Each keeps its last value when left out. */
export interface Signals {
  /** One value for each output; with `preview`, also that for each of the next `horizon` samples. At first 0. */
  readonly reference?: VectorLike;
  /** At first 0. An offset-free controller sets its own. */
  readonly inputReference?: VectorLike;
  /** The measured disturbances, taken to hold over the horizon. A model that has them needs them. */
  readonly disturbance?: VectorLike;
}

/** A controller reuses this object and its array: copy what must outlive the next step. */
export interface StepResult {
  /** Within the input bounds and rate limits. The safe input unless solved. */
  readonly input: Float64Array;
  readonly status: SolveStatus;
  readonly iterations: number;
  /** A measurement lies beyond its training range by more than half that range's width. */
  readonly outsideTrainingData: boolean;
  /** The most by which the plan crosses a soft limit, in the output's units. */
  readonly plannedViolation: number;
}

export interface Plan {
  /** For this sample and the next `horizon` − 1. */
  readonly inputs: number[][];
  /** For the next `horizon` samples. */
  readonly outputs: number[][];
}

/** The most operations that each stage of one step does. */
export type StageFlops = Readonly<Record<'lift' | 'estimate' | 'gradient' | 'limits' | 'solve', number>>;

/** Everything that fixes a controller's behaviour: what is certified, and what is exported. */
export interface ControllerDesign {
  readonly model: Model;
  readonly problem: CondensedProblem;
  readonly solver: BoxQpSolver;
  /** Measurements beyond these are flagged. */
  readonly familiarRange?: { readonly min: Float64Array; readonly max: Float64Array };
  readonly flops: StageFlops;
}

export interface Controller {
  readonly design: ControllerDesign;
  /** One sample. It never throws on data and allocates nothing. */
  step(measurement: VectorLike, signals?: Signals): StepResult;
  /**
   * One sample under manual control, in place of `step`: `input` is what the operator applies now.
   * History and estimate follow the plant, so the next `step` takes over without a bump.
   * False when the data was not finite.
   */
  track(measurement: VectorLike, input: VectorLike, signals?: Signals): boolean;
  /** Says what was really applied since the last sample. False, with no effect, unless it is finite. */
  setPreviousInput(input: VectorLike): boolean;
  /** Forgets history, estimate, signals and warm start. The next measurement is taken as a plant at rest. */
  reset(): void;
  /** The last step's plan, or undefined if it was not solved. This allocates. */
  plan(): Plan | undefined;
}
