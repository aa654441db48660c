/** The matrix of the reduced Newton system: H without its diagonal, plus Gᵀ·diag(rowHessian)·G. */
export interface NewtonSystem {
  /** Between `form` and `solve`, the matrix is here and may be changed. */
  readonly entries: Float64Array;
  indexOf(i: number, j: number): number;
  /** Reads the problem's Hessian and soft rows again, after they have changed. */
  load(): void;
  form(rowHessian: Float64Array): void;
  /** Solves (matrix + diag(diagonal))·x = y in place. It may spoil `diagonal`. False when a pivot is not positive. */
  solve(diagonal: Float64Array, y: Float64Array): boolean;
}
