import type { CondensedProblem } from '@kmpc/condense';
import type {
  BoxQp,
  BoxQpSolver,
  CUnit,
  Model,
  SolvedCall,
  SolverCode,
  SolveStatus,
  StructuredSolver,
  VectorLike,
} from '@kmpc/core';
import type { RoundingBound, SolvedStep } from './stages/rounding-bound.js';

/** Each keeps its last value when left out. */
export interface Signals {
  /** One value for each output; with `preview`, also that for each of the next `horizon` samples. At first 0. */
  readonly reference?: VectorLike;
  /** At first 0. Under `offsetFree` it moves the spare inputs alone, and only once it has been given. */
  readonly inputReference?: VectorLike;
  /**
   * The measured disturbances, which a model that has them needs. They hold over the horizon; with
   * `disturbancePreview`, they may also be given for this sample and each of the next `horizon` − 1.
   */
  readonly disturbance?: VectorLike;
  /** Narrower bounds, as for a derated actuator. They never widen the designed ones. */
  readonly inputBounds?: { readonly min?: VectorLike; readonly max?: VectorLike };
  /**
   * New values for the soft limits: one entry for each of `softLimits`. A side is one number, or one for each output
   * that the limit names, or with `limitPreview` those for each step of the horizon. A side that is left out stays.
   */
  readonly limits?: readonly ({ readonly min?: VectorLike; readonly max?: VectorLike } | undefined)[];
}

/** A controller reuses this object and its array: copy what must outlive the next step. */
export interface StepResult {
  /** Within the input bounds and rate limits. The safe input, unless solved or `unproved`. */
  readonly input: Float64Array;
  readonly status: SolveStatus;
  /** Of the solver. With `sqpIterations`, the most that one solve took. */
  readonly iterations: number;
  /** No entry of `input` is further than this from the optimal one. Infinity unless solved. */
  readonly errorBound?: number;
  /** A key of the signals that is no signal. One that looks like a misspelling of an absent signal is a fault. */
  readonly unknownSignal?: string;
  /** A measurement lies beyond its training range by more than half that range's width. */
  readonly outsideTrainingData: boolean;
  /** With `maxMissing`: for each measurement, the samples in a row for which it has been missing. 0 if it arrived. */
  readonly missing?: Int32Array;
  /** The most by which the plan crosses a soft limit, in the output's units. */
  readonly plannedViolation: number;
  /**
   * With a nonlinear predictor: the linearisation was too ill-conditioned to be proved, so a term was added that
   * keeps the plan near the last one. `errorBound` refers to the problem with that term.
   */
  readonly regularised?: boolean;
  /**
   * With a nonlinear predictor and no `safeInput`: the step was not solved, but the solver's plan cost less than
   * holding the last input, so `input` is its first move.
   */
  readonly unproved?: boolean;
}

/** Under `inputDelay`, "this sample" is the one at which the step's input acts. */
export interface Plan {
  /** For this sample and the next `horizon` − 1. */
  readonly inputs: number[][];
  /** For the next `horizon` samples. */
  readonly outputs: number[][];
}

/** The most operations that each stage of one step does. */
export type StageFlops = Readonly<Record<'lift' | 'estimate' | 'gradient' | 'limits' | 'solve', number>>;

/** What the certificate and the export read. It is for kmpc's own packages, and may change in any release. */
export interface ControllerParts {
  /** What the solver was made for. */
  readonly given: BoxQp;
  /** The weight of the penalty by which later moves keep their rate limits, if the solver cannot keep them exactly. */
  readonly ratePenalty?: number;
  /** The move weight that was added for each input, where the cost as given left the best move undecided. */
  readonly tieBreak?: readonly number[];
  /** The design is offset-free, and has spare inputs that `inputReference` moves. */
  readonly hasSpareInputs?: boolean;
  /** (θ, 1), as the last step left it. */
  readonly parameters: Float64Array;
  /** The solver's call in the last step, which must have been solved. */
  solvedCall(): SolvedCall;
  /**
   * Estimates what forming the cost in single precision adds to the error of each input, for some values of (θ, 1).
   * With `unsaturated`, it also holds near them where an input has left its bound.
   */
  floatError(parameters: readonly Float64Array[], unsaturated?: boolean): Float64Array;
  /** The bound on that error which the C works out in each step. A nonlinear predictor's scales the given `estimate`. */
  roundingBound(steps: readonly SolvedStep[], estimate: Float64Array): RoundingBound;
  /**
   * A new copy of the step on which no bound or limit acts, with the arrays that hold its state between samples.
   * `model` may differ from the design's in its lift, predictor and offsets; `changes` freezes the offset estimate.
   */
  unconstrained(
    model: Model,
    solve: StructuredSolver['solve'],
    changes?: { estimatorGain: 0 },
  ): Pick<Controller, 'step'> & { state: Float64Array[] };
  /** Writes every stage, and gives what they need together. `writeSolver` adds the solver's own C. */
  emitC(c: CUnit, writeSolver: () => SolverCode): SolverCode;
}

/** Everything that fixes a controller's behaviour: what is certified, and what is exported. */
export interface ControllerDesign {
  readonly model: Model;
  readonly problem: CondensedProblem;
  readonly solver: BoxQpSolver;
  /** What a step is given: the model's measurements, or with `observer` its measured outputs. */
  readonly measurements: readonly string[];
  /** Measurements beyond these are flagged. */
  readonly familiarRange?: { readonly min: Float64Array; readonly max: Float64Array };
  readonly flops: StageFlops;
  readonly parts: ControllerParts;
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
  /**
   * Says what was really applied in place of the last step's input, or before the first step, what the plant rests
   * under. False, with no effect, unless it is finite.
   */
  setPreviousInput(input: VectorLike): boolean;
  /** Forgets history, estimate, signals, narrowed bounds and warm start. The next measurement is taken as a plant at rest. */
  reset(): void;
  /** The last step's plan, or undefined if it was neither solved nor `unproved`. This allocates. */
  plan(): Plan | undefined;
}
