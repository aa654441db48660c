/* The soft rows of a nonlinear predictor that limit a weighted sum of inputs and outputs: the twin of sums.ts. */
#ifndef PX_GENERATED
#include "regularisation.c"
#define PX_SUMS 1L
extern const long px_sum_place[PX_SUMS], px_sum_first_step[PX_SUMS]; /* among a step's rows; 0 with an input, else 1 */
extern const px_real px_sum_of_inputs[PX_SUMS * PX_INPUTS], px_sum_of_outputs[PX_SUMS * PX_MEASUREMENTS];
#endif /* PX_GENERATED */

/* Writes how each sum depends on the moves. */
static void px_form_sum_rows(const px_shooting *shooting, px_real *rows) {
  for (long k = 0; k < PX_HORIZON; k++) {
    for (long s = 0; s < PX_SUMS; s++) {
      px_real *const row = rows + (k * (PX_ROWS / PX_HORIZON) + px_sum_place[s]) * PX_MOVES;
      const long block = k + px_sum_first_step[s] - 1;
      memset(row, 0, PX_MOVES * sizeof *row);
      for (long i = 0; block >= 0 && i < PX_MEASUREMENTS; i++) {
        const px_real *const forced = shooting->forced[block * PX_MEASUREMENTS + i];
        for (long c = 0; c < px_step_width[block]; c++) row[c] = PX_FMA(px_sum_of_outputs[s * PX_MEASUREMENTS + i], forced[c], row[c]);
      }
      for (long i = 0; i < PX_INPUTS; i++) row[px_step_width[k] - PX_INPUTS + i] += px_sum_of_inputs[s * PX_INPUTS + i];
    }
  }
}

/* Writes each sum, from the shooting's outputs and the moves that they belong to. Null moves are all zero. */
static void px_read_sums(const px_shooting *shooting, const px_real *moves, px_real *limited) {
  for (long k = 0; k < PX_HORIZON; k++) {
    for (long s = 0; s < PX_SUMS; s++) {
      const long block = k + px_sum_first_step[s] - 1;
      const px_real *const outputs = block < 0 ? shooting->unforced + PX_NOW : shooting->outputs + block * PX_MEASUREMENTS;
      px_real sum = 0;
      for (long i = 0; i < PX_MEASUREMENTS; i++) sum = PX_FMA(px_sum_of_outputs[s * PX_MEASUREMENTS + i], outputs[i], sum);
      for (long i = 0; moves && i < PX_INPUTS; i++) {
        sum = PX_FMA(px_sum_of_inputs[s * PX_INPUTS + i], moves[px_step_width[k] - PX_INPUTS + i], sum);
      }
      limited[k * (PX_ROWS / PX_HORIZON) + px_sum_place[s]] = sum;
    }
  }
}
