/** One way to take the embedding's iterate from a start towards a solution. */
export interface StepRule {
  readonly mostIterations: number;
  readonly startFlops: number;
  readonly stepFlops: number;
  start(): void;
  /** Needs the iterate's residuals. False, with the iterate as it was, when the rule has no more to give. */
  step(): boolean;
}

/** A rule whose step is shorter than this has stalled. */
export const SHORTEST_STEP = 1e-8;
