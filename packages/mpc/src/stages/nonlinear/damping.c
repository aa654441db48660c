/* Aitken's step length, for Gauss-Newton steps that alternate in sign: the twin of damping.ts. */
#ifndef PX_GENERATED
#include "linearisation.c"
#define PX_REVERSAL_COSINE -0.5
#define PX_REVERSALS_TO_DAMP 2.0
#define PX_MIN_STEP_LENGTH 0.1
#define PX_MIN_SQUARED_STEP 1e-6
extern const px_real px_per_input_range[PX_INPUTS];
#endif /* PX_GENERATED */

#define PX_PLANNED_INPUTS ((long)PX_HORIZON * PX_INPUTS)

typedef struct {
  px_real step[PX_PLANNED_INPUTS];      /* for the caller to fill: the plan's inputs less the linearisation point's */
  px_real last_step[PX_PLANNED_INPUTS]; /* in input ranges */
  px_real step_length, reversals;
} px_damping;

static void px_damping_update(px_damping *d) {
  px_real product = 0, squares = 0, last_squares = 0;
  for (long j = 0; j < PX_PLANNED_INPUTS; j++) {
    const px_real scaled = d->step[j] * px_per_input_range[j % PX_INPUTS];
    product += scaled * d->last_step[j];
    squares += scaled * scaled;
    last_squares += d->last_step[j] * d->last_step[j];
    d->last_step[j] = scaled;
  }
  const int reverses = (px_min(squares, last_squares) > PX_MIN_SQUARED_STEP) &
                       (product < PX_REVERSAL_COSINE * PX_SQRT(PX_ABS(squares * last_squares)));
  /* Both candidates are worked out, so that every call takes the same time. */
  const px_real aitken = d->step_length / (1 - px_min(product, 0) / px_max(last_squares, PX_MIN_SQUARED_STEP));
  const px_real shorter = px_max(aitken, PX_MIN_STEP_LENGTH), longer = px_min(2 * d->step_length, 1);
  d->reversals = px_min(d->reversals + 1, PX_REVERSALS_TO_DAMP * (px_real)reverses);
  d->step_length = reverses & ((d->reversals >= PX_REVERSALS_TO_DAMP) | (d->step_length < 1)) ? shorter : longer;
}

/* A sample has passed. */
static void px_damping_shift(px_damping *d) {
  for (long j = PX_INPUTS; j < PX_PLANNED_INPUTS; j++) d->last_step[j - PX_INPUTS] = d->last_step[j];
  for (long i = 1; i <= PX_INPUTS; i++) d->last_step[PX_PLANNED_INPUTS - i] = 0;
}

static void px_damping_reset(px_damping *d) {
  memset(d, 0, sizeof *d);
  d->step_length = 1;
}
