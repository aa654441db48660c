import type { CUnit } from '@kmpc/core';

/** The reals that a stage's C keeps in the state, and has in local arrays. */
export interface StageCode {
  readonly memory?: number;
  readonly stack?: number;
}

/** One part of the step: its work in TypeScript, its count, and the C file beside it. */
export interface Stage {
  /** The most operations that it does in one step. */
  readonly flops: number;
  emitC(c: CUnit): StageCode;
}

export interface StatefulStage extends Stage {
  /** What it carries from one good sample to the next, besides θ. The certificate derives the closed loop from this. */
  readonly state: readonly Float64Array[];
}

/** A stage that turns measurements into the lifted state. */
export interface Sensor extends StatefulStage {
  /** Begins a sample. `applied` holds the inputs and disturbances since the last one. It may fill in missing entries. `commit` or `retract` follows. */
  observe(measurement: Float64Array, applied: Float64Array): void;
  commit(): void;
  /** Undoes `observe`: the sample counts as missing. */
  retract(): void;
  /** Takes every measurement so far to have been larger by `change`, as when an angle is moved by whole turns. */
  shift(change: Float64Array): void;
  /** A sample without a measurement. Time still passes. */
  miss(applied: Float64Array): void;
  reset(): void;
}

/** Below this, a decaying value is set to zero: subnormal numbers are slow on many processors. */
export const NEGLIGIBLE = 1e-150;

/** The same for `float`, whose subnormal numbers begin at 1e-38. */
const NEGLIGIBLE_FLOAT = 1e-24;

export function emitNegligible(c: CUnit): void {
  c.constants({ NEGLIGIBLE: c.real === 'float' ? NEGLIGIBLE_FLOAT : NEGLIGIBLE });
}
