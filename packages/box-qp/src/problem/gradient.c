/* The gradient of the cost without its soft rows, as in gradient.ts. */
#ifndef PX_GENERATED
#include "../../../linalg/src/row-products.c"
#define PX_HAS_FACTOR 1L
#define PX_RATE_CONSTRAINED 1L /* each move lies within px_rate_bound of the one before */
extern const px_real px_rate_bound[PX_APPLIED];
extern const px_real px_cholesky[], px_cholesky_transposed[], px_hessian[];
extern const long px_cholesky_blocks[], px_cholesky_transposed_blocks[], px_hessian_blocks[];
#endif /* PX_GENERATED */

static void px_cost_gradient(const px_real *x, const px_real *linear, px_real *out) {
#if PX_HAS_FACTOR
  px_real residual[PX_N];
  memcpy(residual, linear, sizeof residual);
  PX_ADD_PRODUCT(px_cholesky, x, residual);
  memset(out, 0, sizeof residual);
  PX_ADD_PRODUCT(px_cholesky_transposed, residual, out);
#else
  memcpy(out, linear, PX_N * sizeof *out);
  PX_ADD_PRODUCT(px_hessian, x, out);
#endif
}
