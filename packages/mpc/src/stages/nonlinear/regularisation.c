/* Levenberg-Marquardt regularisation of an ill-conditioned linearisation: the twin of regularisation.ts. */
#ifndef PX_GENERATED
#include "shooting.c"
#define PX_INPUT_CONDITION 1e-13
#define PX_TARGET_SHARE 0.01
extern const px_real px_input_cost_factor[PX_MOVES * PX_MOVES]; /* the Cholesky factor of the input and move weights */
extern const px_real px_move_sensitivity[PX_MOVES], px_limit_weight[PX_ROWS];
#endif /* PX_GENERATED */

typedef struct {
  px_real condition; /* an estimate of the condition number, as a share of the largest that can be proved */
  px_real scale;     /* of the weighted outputs and the soft rows: 1 unless the linearisation is regularised */
} px_regularisation;

/* Starts the estimate from the input and move weights, and this linearisation's soft rows. */
static void px_regularisation_begin(px_regularisation *r, const px_real *rows) {
  r->condition = PX_INPUT_CONDITION;
#if PX_ROWS
  for (long k = 0; k < PX_ROWS; k++, rows += PX_MOVES) {
    px_real squares = 0;
    for (long j = 0; j < PX_MOVES; j++) {
      const px_real scaled = rows[j] * px_move_sensitivity[j];
      squares += scaled * scaled;
    }
    r->condition += px_limit_weight[k] * squares;
  }
#else
  (void)rows;
#endif
}

/* Adds a weighted output's row to the estimate. */
static void px_regularisation_add(px_regularisation *r, const px_real *row, long width) {
  px_real condition = r->condition;
  for (long j = 0; j < width; j++) {
    const px_real scaled = row[j] * px_move_sensitivity[j];
    condition += scaled * scaled;
  }
  r->condition = condition;
}

/* Sets the scale, and puts the proximal term into the residual of the input and move weights. */
static void px_regularisation_choose(px_regularisation *r, const px_real *point, px_real *residual) {
  /* After an overflow nothing of the cost would be left, so the problem goes to the solver as it is. */
  const int needed = (r->condition > 1) & (r->condition < (px_real)INFINITY);
  const px_real share = PX_TARGET_SHARE / (needed ? r->condition : PX_TARGET_SHARE), rest = 1 - share;
  r->scale = PX_SQRT(PX_ABS(share));
  for (long i = 0; i < PX_MOVES; i++) {
    px_real at_point = 0;
    for (long j = 0; j <= i; j++) at_point = PX_FMA(px_input_cost_factor[i * PX_MOVES + j], point[j], at_point);
    residual[i] = share * residual[i] - rest * at_point;
  }
}

#if PX_ROWS
static void px_regularisation_scale_rows(const px_regularisation *r, px_real *rows, px_real *lower, px_real *upper) {
  const px_real scale = r->scale;
  for (long at = 0; at < PX_ROWS * PX_MOVES; at++) rows[at] *= scale;
  for (long k = 0; k < PX_ROWS; k++) {
    lower[k] *= scale;
    upper[k] *= scale;
  }
}
#endif
