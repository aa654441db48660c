// Code that reads the second release's types. It is compiled and never run. It stops compiling when a union gains a
// member, when a key becomes optional or nullable, or when a type that users write gains a required key.
import type { Certificate, Measurement, Planning } from '@kmpc/certify';
import type { Design, Environment, Run, Study, Summary } from '@kmpc/closed-loop';
import type { ExportCertificate, Sample } from '@kmpc/codegen';
import type { CondensedProblem, MpcSettings, SoftLimit } from '@kmpc/condense';
import type {
  Backend,
  BoxQpResult,
  CUnit,
  Dataset,
  Matrix,
  Model,
  NonlinearPredictor,
  OptionDeclaration,
  RegistryEntry,
  SolverRecipe,
  SolveStatus,
  StructuredCall,
  StructuredResult,
  VectorLike,
} from '@kmpc/core';
import type {
  Candidate,
  Fit,
  Identification,
  IdentifyOptions,
  SearchJob,
  Trial,
  Validation,
} from '@kmpc/edmd';
import type { LogColumns } from '@kmpc/logs';
import type { Controller, Plan, Signals, StageFlops, StepResult } from '@kmpc/mpc';

const unreachable = (value: never): never => value;

function exitCode(status: SolveStatus): number {
  switch (status) {
    case 'solved':
      return 0;
    case 'invalid-input':
      return 1;
    case 'numerical-failure':
      return 2;
    default:
      return unreachable(status);
  }
}

function stabilityColour({ stability }: Certificate): string {
  if (!stability) return 'grey';
  switch (stability.verdict) {
    case 'stable':
      return stability.spectralRadius.toFixed(2);
    case 'marginal':
    case 'unreached':
      return 'amber';
    case 'unstable':
      return 'red';
    default:
      return unreachable(stability.verdict);
  }
}

const recipeFigure = (recipe: SolverRecipe): number =>
  recipe.method === 'interior-point' ? recipe.shrink : recipe.momentum;

/** A table with a row for each member is exhaustive as a switch is. */
const tables = [
  { simd: 1, plain: 1 } satisfies Record<Backend, 1>,
  { lift: 1, estimate: 1, gradient: 1, limits: 1, solve: 1 } satisfies StageFlops,
  { plant: 1, lift: 1, solver: 1 } satisfies Record<RegistryEntry['kind'], 1>,
  { number: 1, integer: 1, boolean: 1, string: 1, list: 1 } satisfies Record<OptionDeclaration['type'], 1>,
  { double: 1, float: 1 } satisfies Record<ExportCertificate['precision'] | CUnit['real'], 1>,
  { linear: 1, nonlinear: 1 } satisfies Record<NonNullable<Candidate['predictor']>, 1>,
  { linear: 1, nonlinear: 1 } satisfies Record<Trial['form']['predictor'], 1>,
];

type Numbers<Keys extends string> = Readonly<Record<Keys, number>>;
type Arrays<Keys extends string> = Readonly<Record<Keys, Float64Array>>;
type Texts = readonly string[];
type Extent = Numbers<'min' | 'max'>;

const statuses = (...results: [StepResult, BoxQpResult, StructuredResult]): number[] =>
  results.map(({ status }) => exitCode(status));

const readStep = (
  result: StepResult,
): Numbers<'iterations' | 'plannedViolation'> & {
  input: Float64Array;
  outsideTrainingData: boolean;
  errorBound?: number;
  unknownSignal?: string;
} => result;

const readPlan = (controller: Controller): { inputs: number[][]; outputs: number[][] } | undefined =>
  controller.plan();

const readCertificate = (
  certificate: Certificate,
): Numbers<'variables' | 'iterations' | 'flops' | 'paperFlops' | 'gflops' | 'seconds' | 'sampleTime'> &
  Readonly<Record<'proved' | 'assumed' | 'notCovered', Texts>> & {
    solver: string;
    hash: string;
    certified: boolean;
    accuracy: number | null;
    warnings?: Texts;
    target?: Numbers<'instructions' | 'cycles' | 'seconds'> & { description: string };
  } => certificate;

const readPlanning = (
  planning: Planning,
  measured: Measurement,
): [
  Numbers<'shortestSampleTime' | 'slowestGflops'> & { longestHorizon: number | null; longerMayFit: boolean },
  Numbers<'steps' | 'deadlineMisses' | 'saturatedSteps'> & { unsolvedSteps?: number },
] => [planning, measured];

type Tracking = Numbers<'rms' | 'finalRms' | 'settlingBand'> & { settlingTimes: readonly (number | null)[] };

const readSummary = (
  summary: Summary,
): Numbers<'steps' | 'faults' | 'stepsOutsideTrainingData'> &
  Readonly<Record<'inputs' | 'outputs' | 'iterations', Extent>> & {
    model: { liftedDim: number; samples: number | null; predictor?: 'nonlinear' };
    tracking: Tracking & { weighed?: Tracking & { outputs: Texts } };
    progress?: Numbers<'largestMove' | 'before' | 'after'>;
    prediction?: { horizon: number; error: number | null };
    wholeState?: Numbers<'states' | 'outputs'>;
    softLimits: readonly (Numbers<'violatedSteps' | 'worstViolation'> & {
      output: string;
      outputs?: Texts;
      min?: number | null;
      max?: number | null;
    })[];
    diverged: boolean;
    errorBound?: number;
    warnings?: Texts;
  } => summary;

const readTrajectory = ({
  trajectory,
}: Run): Readonly<Record<'inputs' | 'disturbances' | 'measurements' | 'outputs' | 'references', Matrix>> &
  Arrays<'microseconds' | 'iterations'> & {
    referenceSteps: readonly number[];
    plans?: readonly (Plan & { step: number; disturbance: Float64Array })[];
  } => trajectory;

const readSettings = ({
  settings,
}: CondensedProblem): Numbers<'horizon' | 'estimatorGain'> &
  Readonly<Record<'outputWeight' | 'terminalWeight' | 'inputWeight', Matrix>> & {
    inputBounds: Arrays<'min' | 'max'>;
    initialInput: Float64Array;
    softLimits: readonly (Numbers<'output' | 'min' | 'max' | 'weight'> & { band?: number })[];
    observer?: Readonly<Record<'processNoise' | 'measurementNoise', Matrix>>;
    rateLimit?: Float64Array;
    moveAt: readonly number[];
  } => settings;

const readStructure = (
  { structure }: CondensedProblem,
  call: StructuredCall,
): [
  Arrays<'lower' | 'upper' | 'width'> & { root: Matrix; hessian: Matrix; successor: Int32Array },
  { matrix: Matrix; weights: Float64Array; blockRows: number } | undefined,
  Arrays<'residual' | 'lower' | 'upper' | 'rowLower' | 'rowUpper'> & { root?: Float64Array },
] => [structure, structure.softRows, call];

const readPredictor = ({
  nonlinear,
}: Model):
  | { taps: readonly number[]; weights: Matrix; offset: Float64Array; range: Arrays<'min' | 'max'> }
  | undefined => nonlinear;

const readFit = (
  { fit, advice, selection }: Identification,
  validation: Validation,
  job: SearchJob,
): [
  Numbers<'samples' | 'rank' | 'spectralRadius'> & {
    warnings: Texts;
    deadTime?: readonly number[];
    refinement?: Numbers<'stepsAhead' | 'runs' | 'before' | 'after'>;
  },
  string | undefined,
  (Numbers<'delays' | 'ridge' | 'liftedDim'> & { error: number | null }) | undefined,
  { simulationRmse: (number | null)[]; drifts?: boolean; poorOutputs?: number[] },
  Numbers<'reach' | 'stepsAhead' | 'rankCutoff'>,
] => [fit satisfies Fit, advice, selection?.chosen, validation, job];

const readSoftLimit = ({
  output,
  min,
  max,
}: SoftLimit): [string | Texts | undefined, number | undefined, number | undefined] => [output, min, max];

function readStudy({ study }: Design): [number, 'linear' | 'nonlinear' | undefined, string, number] {
  const { mpc, fit, solver = 'auto' } = study;
  const gain = typeof mpc.offsetFree === 'object' ? mpc.offsetFree.gain : Number(mpc.offsetFree);
  const highest = Math.max(...(mpc.softLimits ?? []).map(({ max }) => max ?? 0));
  return [gain ?? 0, fit?.predictor, typeof solver === 'string' ? solver : solver.name, highest];
}

const readSignals = ({ reference, inputBounds }: Signals): (VectorLike | undefined)[] => [
  reference,
  inputBounds?.min,
  inputBounds?.max,
];

/** A callback that knows only the released stages must still be accepted. */
const callbacks = [
  { onProgress: (_stage: 'training' | 'control') => {} } satisfies Record<
    'onProgress',
    (...values: Parameters<NonNullable<Environment['onProgress']>>) => void
  >,
  { onProgress: (_stage: 'choosing' | 'fitting') => {} } satisfies Record<
    'onProgress',
    (...values: Parameters<NonNullable<IdentifyOptions['onProgress']>>) => void
  >,
];

/** What users write by hand, with the keys that were required and no more. */
function write(model: Model, { lift, scaling, weights }: NonlinearPredictor): unknown[] {
  const { sampleTime, names, delays, A, B, C, stateOffset, outputOffset } = model;
  const values = new Float64Array(1);
  return [
    { sampleTime, names, delays, lift, scaling, A, B, C, stateOffset, outputOffset } satisfies Model,
    {
      taps: [0],
      lift,
      scaling,
      weights,
      offset: values,
      range: { min: values, max: values },
    } satisfies NonlinearPredictor,
    { horizon: 1, inputBounds: { min: 0, max: 1 } } satisfies MpcSettings,
    { mpc: { horizon: 1 } } satisfies Study,
    { measurement: [0] } satisfies Sample,
    { inputs: ['u'], outputs: ['y'] } satisfies LogColumns,
    { names, sampleTime, segments: () => [] } satisfies Dataset,
    {
      input: values,
      status: 'solved',
      iterations: 0,
      outsideTrainingData: false,
      plannedViolation: 0,
    } satisfies StepResult,
    { solution: values, status: 'solved', iterations: 0, errorBound: 0 } satisfies StructuredResult,
  ];
}

void [stabilityColour, recipeFigure, tables, statuses, readStep, readPlan, readCertificate, readPlanning];
void [readSummary, readTrajectory, readSettings, readStructure, readPredictor, readFit, readSoftLimit];
void [readStudy, readSignals, callbacks, write];
