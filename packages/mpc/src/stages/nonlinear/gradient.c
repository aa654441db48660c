/* This sample's cost under a nonlinear predictor, and a plan's limited outputs: the twin of gradient.ts. */
#ifndef PX_GENERATED
#include "sums.c"
#define PX_STAGE_TERMS 1L /* the rows of the output weight's factor, which those of the terminal weight's follow */
#define PX_TERMINAL_TERMS 1L
#define PX_REFERENCE_STRIDE 0L
extern const px_real px_to_residual[], px_output_factors[];
extern const long px_to_residual_blocks[], px_limited_rows[PX_ROWS];
#endif /* PX_GENERATED */

typedef struct {
  px_shooting shooting;
  px_regularisation regularisation;
  px_real root[(long)PX_MOVES * PX_MOVES], residual[PX_MOVES];
  px_real rows[PX_ROWS * PX_MOVES + 1];
  px_real limited[PX_ROWS + 1]; /* with no input after px_gradient_form, and under the plan after px_gradient_respond */
} px_gradient;

/* Writes how one weighted output of step k + 1 depends on the moves. */
static void px_form_row(const px_gradient *g, long k, const px_real *weights, px_real *restrict row) {
  const long width = px_step_width[k];
  for (long c = 0; c < width; c++) row[c] = 0;
  for (long i = 0, output = k * PX_MEASUREMENTS; i < PX_MEASUREMENTS; i++, output++) {
    for (long c = 0; c < width; c++) row[c] = PX_FMA(weights[i], g->shooting.forced[output][c], row[c]);
  }
}

/* Adds one weighted output of step k + 1 to the Cholesky factor, by Givens rotations. The last move goes
   first, so the factor stays lower triangular. */
static void px_add_term(px_gradient *g, long k, const px_real *weights, const px_real *reference, px_real *row) {
  const long width = px_step_width[k];
  const px_real *const outputs = g->shooting.outputs + k * PX_MEASUREMENTS, scale = g->regularisation.scale;
  px_real offset = 0;
  for (long i = 0; i < PX_MEASUREMENTS; i++) offset += weights[i] * (outputs[i] - reference[i]);
  offset *= scale;
  px_form_row(g, k, weights, row);
  for (long c = 0; c < width; c++) row[c] *= scale;
  for (long j = width - 1; j >= 0; j--) {
    px_real *const factor = g->root + j * PX_MOVES;
    const px_real length = PX_SQRT(PX_ABS(factor[j] * factor[j] + row[j] * row[j]));
    const px_real cosine = factor[j] / length, sine = row[j] / length, residual = g->residual[j];
    factor[j] = length;
    for (long c = 0; c < j; c++) {
      const px_real entry = factor[c];
      factor[c] = PX_FMA(cosine, entry, sine * row[c]);
      row[c] = cosine * row[c] - sine * entry;
    }
    g->residual[j] = cosine * residual + sine * offset;
    offset = cosine * offset - sine * residual;
  }
}

/* The rows of px_output_factors that weigh step k + 1. */
static long px_first_term(long k) { return k + 1 < PX_HORIZON ? 0 : PX_STAGE_TERMS; }
static long px_end_term(long k) { return PX_STAGE_TERMS + (k + 1 < PX_HORIZON ? 0 : PX_TERMINAL_TERMS); }

/* Null moves are all zero. */
static void px_read_limited(px_gradient *g, const px_real *moves) {
#if PX_ROWS
  for (long k = 0; k < PX_ROWS; k++) g->limited[k] = g->shooting.outputs[px_limited_rows[k]];
#else
  (void)g;
#endif
#if PX_SUMS
  px_read_sums(&g->shooting, moves, g->limited);
#else
  (void)moves;
#endif
}

/* Returns 0 unless all is finite. */
static int px_gradient_form(px_gradient *g, px_real *parameters, const px_real *previous_input) {
  px_real row[PX_MOVES];
  memcpy(parameters + PX_AT_PREVIOUS_INPUT, previous_input, PX_INPUTS * sizeof *parameters);
  px_shooting_linearise(&g->shooting, parameters);
#if PX_ROWS
  for (long k = 0; k < PX_ROWS; k++) {
    memcpy(g->rows + k * PX_MOVES, g->shooting.forced[px_limited_rows[k]], sizeof g->residual);
  }
#endif
#if PX_SUMS
  px_form_sum_rows(&g->shooting, g->rows);
#endif
  px_read_limited(g, NULL);
  memcpy(g->root, px_input_cost_factor, sizeof g->root);
  memset(g->residual, 0, sizeof g->residual);
  PX_ADD_PRODUCT(px_to_residual, parameters, g->residual);
  px_regularisation_begin(&g->regularisation, g->rows);
  for (long k = 0; k < PX_HORIZON; k++) {
    for (long r = px_first_term(k); r < px_end_term(k); r++) {
      px_form_row(g, k, px_output_factors + r * PX_MEASUREMENTS, row);
      px_regularisation_add(&g->regularisation, row, px_step_width[k]);
    }
  }
  px_regularisation_choose(&g->regularisation, g->shooting.point_moves, g->residual);
  for (long k = 0; k < PX_HORIZON; k++) {
    const px_real *const reference = parameters + PX_AT_REFERENCE_FROM_FIRST_MOVE + k * PX_REFERENCE_STRIDE;
    for (long r = px_first_term(k); r < px_end_term(k); r++) {
      px_add_term(g, k, px_output_factors + r * PX_MEASUREMENTS, reference, row);
    }
  }
  return px_all_finite(g->root, (long)PX_MOVES * PX_MOVES) & px_all_finite(g->residual, PX_MOVES) &
         px_all_finite(g->rows, PX_ROWS * PX_MOVES) &
         px_all_finite(g->shooting.outputs, (long)PX_HORIZON * PX_MEASUREMENTS);
}

static void px_gradient_respond(px_gradient *g, const px_real *solution) {
  px_shooting_keep(&g->shooting, solution);
  px_read_limited(g, solution);
}

/* A sample has passed. */
static void px_gradient_age(px_gradient *g) { px_shooting_age(&g->shooting); }

/* The plan is not being followed. */
static void px_gradient_forget(px_gradient *g) { g->shooting.remaining = 0; }
