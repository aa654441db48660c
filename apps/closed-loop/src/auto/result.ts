/** A model and a number of SQP iterations, as the search tried them. */
export interface SearchCandidate {
  readonly predictor: 'linear' | 'nonlinear';
  /** The lift's name. */
  readonly lift: string;
  readonly liftedDim: number;
  readonly delays: number;
  readonly ridge: number;
  readonly stepsAhead: number;
  /** Absent for a linear predictor. */
  readonly sqpIterations?: number;
  /** The rounds of closed-loop data that it was fitted to. */
  readonly round: number;
  /** Of the study's own run. Null if the plant was lost. */
  readonly cost: number | null;
  /** The sum over the runs from other starts to other levels. Only the promising candidates have it. */
  readonly otherCost?: number;
  /** Those of the other runs that lost the plant. They are not in the sum. */
  readonly lostRuns?: number;
  /** The certified work of a step. Only the finalists have these. */
  readonly flops?: number;
  readonly certified?: boolean;
}

/** What `fit.auto` tried and chose. It is plain data. */
export interface Search {
  readonly chosen: SearchCandidate;
  /** The one whose costs were lowest, whatever its work. */
  readonly best: SearchCandidate;
  /**
   * Why `chosen` won. `least-work`: it is as good as `best`, and no other such candidate needs less work.
   * `certified`: none of those is certified, and it is nearly as good.
   */
  readonly rule: 'least-work' | 'certified';
  readonly tried: readonly SearchCandidate[];
  /** Present if the study's run was too long to judge whole: the steps of it that `cost` covers. */
  readonly judgedSteps?: number;
  /** The runs in `otherCost`. No model was trained on them. */
  readonly otherRuns: number;
  /** Present if the study's settings, or the plant's size, ruled out a nonlinear predictor. */
  readonly linearBecause?: string;
}
