/* One step of modified Gram-Schmidt on the rows of a matrix: the twin of gram-schmidt.ts. */
#ifndef PX_GENERATED
#include "../standalone.h"
#endif /* PX_GENERATED */

/* Takes the row `pivot` out of the rows from `first` to `count` - 1, itself last, and writes how much of it each held.
 * Returns its squared norm. */
static px_real px_project_out(px_real *rows, long count, long width, long pivot, long first, px_real *shares) {
  px_real *const direction = rows + pivot * width;
  px_real squares = 0;
  for (long c = 0; c < width; c++) squares = PX_FMA(direction[c], direction[c], squares);
  for (long r = first; r < count; r++) {
    if (r == pivot) continue;
    px_real *const row = rows + r * width, product = 0;
    for (long c = 0; c < width; c++) product = PX_FMA(row[c], direction[c], product);
    shares[r] = product / (squares > 0 ? squares : 1);
    for (long c = 0; c < width; c++) row[c] -= shares[r] * direction[c];
  }
  for (long c = 0; c < width; c++) direction[c] = 0;
  shares[pivot] = 1;
  return squares;
}
