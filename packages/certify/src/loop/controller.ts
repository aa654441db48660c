// The controller as a linear system, while no bound or limit acts. It is read off the real step, one state at a
// time, so every feature of the step is in it and none is written a second time here.
import type { Matrix, Model, StructuredSolver } from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import type { ControllerDesign } from '@kmpc/mpc';

/** The step is affine, so any size serves. This one drowns its constant terms, and dividing by it rounds nothing. */
const PROBE = 2 ** 20;

/** A pivot of the Hessian's Cholesky factor under this share of √diag H is rounding error. */
const LEAST_PIVOT = 1e-13;

/** s⁺ = A·s + B·measurement and u = C·s + D·measurement. */
export type LinearController = Readonly<Record<'A' | 'B' | 'C' | 'D', Matrix>>;

/** What one state or measurement adds to others. States count from 0, and input i has the key −1 − i. */
type Column = Map<number, number>;

interface SparseSystem {
  readonly states: Map<number, Column>;
  readonly measurements: readonly Column[];
}

interface Mode {
  readonly inputTargets?: boolean;
  readonly freezesOffset?: boolean;
}

type Problem = ControllerDesign['problem'];

/** The Cholesky factor is lower triangular, so its first rows decide the first move. */
export function hasUniqueInput({ structure: { root, hessian, moveSize } }: Problem): boolean {
  const diagonal = Array.from({ length: moveSize }, (_, i) => i * (root.columns + 1));
  return diagonal.every((at) => Math.abs(root.data[at]) > LEAST_PIVOT * Math.sqrt(hessian.data[at]));
}

/** The unconstrained first move. An affine step has no use for the later ones. */
function solveFirstMove({ structure }: Problem): StructuredSolver['solve'] {
  const n = structure.root.columns;
  const solution = new Float64Array(n);
  return ({ residual, root = structure.root.data }) => {
    for (let i = 0; i < structure.moveSize; i++) {
      let sum = -residual[i];
      for (let j = 0; j < i; j++) sum -= root[i * n + j] * solution[j];
      solution[i] = sum / root[i * n + i];
    }
    return { status: 'solved', iterations: 1, errorBound: 0, solution };
  };
}

/** The response to each measurement, and to each state that the measurements reach. Undefined if a step faults. */
function probe(design: ControllerDesign, model: Model, mode: Mode): SparseSystem | undefined {
  const changes = mode.freezesOffset ? ({ estimatorGain: 0 } as const) : undefined;
  const { step, state } = design.parts.unconstrained(model, solveFirstMove(design.problem), changes);
  const size = state.reduce((sum, { length }) => sum + length, 0);
  const inputs = model.names.inputs.length;
  const [before, measurement] = [new Float64Array(size), new Float64Array(design.measurements.length)];
  let faults = 0;

  /** One step from `before`. Writes the inputs in reverse, and then the next state. */
  function advance(after: Float64Array): void {
    let at = 0;
    for (const part of state) {
      part.set(before.subarray(at, at + part.length));
      at += part.length;
    }
    const { input, status } = step(measurement);
    if (status !== 'solved') faults++;
    after.set(input.toReversed());
    at = inputs;
    for (const part of state) {
      after.set(part, at);
      at += part.length;
    }
  }

  // The first samples only fill the history and the estimate.
  const [atRest, moved] = [new Float64Array(inputs + size), new Float64Array(inputs + size)];
  step(measurement, {
    disturbance: new Float64Array(model.names.disturbances.length),
    inputReference: mode.inputTargets ? new Float64Array(inputs) : undefined,
  });
  for (let k = 0; k <= model.delays + 1; k++) advance(atRest);

  const reached = new Set<number>();
  function respondTo(values: Float64Array, j: number): Column {
    values[j] = PROBE;
    advance(moved);
    values[j] = 0;
    const column: Column = new Map();
    for (let i = 0; i < moved.length; i++) {
      if (moved[i] === atRest[i]) continue;
      column.set(i - inputs, (moved[i] - atRest[i]) / PROBE);
      if (i >= inputs) reached.add(i - inputs);
    }
    return column;
  }
  const measurements = Array.from(measurement, (_, j) => respondTo(measurement, j));
  const states = new Map<number, Column>();
  // The set grows while it is walked.
  for (const j of reached) states.set(j, respondTo(before, j));
  return faults > 0 ? undefined : { states, measurements };
}

/**
 * States with the same pole that feed the same few rows matter only by what they add to those rows, so one state
 * for each row replaces them all. This is exact. It takes out the states that feed nothing, and turns the running
 * mean of a thousand lifted states into a few. False when there is nothing left to merge.
 */
function mergeStates({ states, measurements }: SparseSystem): boolean {
  const groups = new Map<string, { pole: number; rows: number[]; members: number[] }>();
  let unused = 0;
  for (const [j, column] of states) {
    const [pole, rows] = [column.get(j) ?? 0, [...column.keys()].filter((row) => row !== j)];
    const key = `${pole} ${rows.sort((a, b) => a - b)}`;
    const group = groups.get(key) ?? { pole, rows, members: [] };
    groups.set(key, group);
    group.members.push(j);
    unused = Math.max(unused, j + 1);
  }

  /** What a replaced state adds to each of the new ones. */
  const shares = new Map<number, [state: number, share: number][]>();
  for (const { pole, rows, members } of groups.values()) {
    if (members.length <= rows.length) continue;
    const merged = rows.map(() => unused++);
    for (const j of members) {
      const column = states.get(j) as Column;
      shares.set(
        j,
        rows.map((row, i) => [merged[i], column.get(row) as number]),
      );
      states.delete(j);
    }
    for (const [i, j] of merged.entries()) states.set(j, new Map().set(rows[i], 1).set(j, pole));
  }
  for (const column of [...states.values(), ...measurements]) {
    for (const [row, value] of column) {
      const replacement = shares.get(row);
      if (!replacement) continue;
      column.delete(row);
      for (const [j, share] of replacement) column.set(j, (column.get(j) ?? 0) + share * value);
    }
  }
  return shares.size > 0;
}

/**
 * @param model - The design's, linearised.
 * @returns Undefined when the step faults, as it does for a Jacobian that is not finite.
 */
export function lineariseController(
  design: ControllerDesign,
  model: Model,
  mode: Mode,
): LinearController | undefined {
  const system = probe(design, model, mode);
  if (!system) return undefined;
  while (mergeStates(system));
  const [states, inputs] = [[...system.states.keys()], model.names.inputs.map((_, i) => -1 - i)];
  const dense = (rows: readonly number[], columns: readonly Column[]): Matrix =>
    createMatrix(rows.length, columns.length, (i, j) => columns[j].get(rows[i]) ?? 0);
  const columns = [...system.states.values()];
  return {
    A: dense(states, columns),
    B: dense(states, system.measurements),
    C: dense(inputs, columns),
    D: dense(inputs, system.measurements),
  };
}
