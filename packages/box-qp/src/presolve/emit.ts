import type { CUnit, Matrix } from '@kmpc/core';
import { emitMatrix } from '@kmpc/linalg/c';
import source from './fixed-variables.c';

/** Writes `px_solve`, around a method's `px_method`. Returns the reals of stack that it needs. */
export function emitFolding(c: CUnit, coupling: Matrix | undefined): number {
  c.sizes({ FOLDS: coupling !== undefined });
  if (coupling) emitMatrix(c, 'coupling', coupling);
  c.source(source);
  return 2 * (coupling?.rows ?? 0);
}
