/* The nonlinear predictor, linearised along the last plan: the twin of shooting.ts. */
#ifndef PX_GENERATED
#include "linearisation.c"
#define PX_CHANNELS 5L       /* in a row of a timeline: the measurements, the inputs and the disturbances */
#define PX_NOW 5L            /* where the present row begins */
#define PX_PREVIEW_STRIDE 0L /* from one step's disturbances to the next one's */
extern const long px_step_width[PX_HORIZON]; /* the variables up to the end of each step's move */
extern const long px_history_place[PX_LIFTED], px_tap_place[PX_TAPS], px_tap_lag[PX_TAPS], px_tap_channel[PX_TAPS];
#endif /* PX_GENERATED */

#define PX_TIMELINE (PX_NOW + (PX_HORIZON + 1L) * PX_CHANNELS)

typedef struct {
  px_real planned[PX_TIMELINE], unforced[PX_TIMELINE]; /* the inputs of the second stay zero from the reset */
  px_real forced[(long)PX_HORIZON * PX_MEASUREMENTS][PX_MOVES];
  px_real outputs[(long)PX_HORIZON * PX_MEASUREMENTS]; /* with no input, and after px_shooting_keep under the plan */
  px_real moves[PX_MOVES];
  px_real remaining; /* the plan's samples that still lie ahead */
} px_shooting;

/* Without a plan, the plant is taken to stay where it is, under the previous input. */
static void px_lay_out_plan(px_shooting *s, const px_real *parameters) {
  const px_real *const history = parameters + PX_AT_LIFTED;
  const long remaining = (long)s->remaining;
  for (long i = 0; i < PX_LIFTED; i++) s->planned[px_history_place[i]] = s->unforced[px_history_place[i]] = history[i];
  for (long k = 0; k < PX_HORIZON; k++) {
    const long from = k + 1 < remaining ? k + PX_HORIZON - remaining : PX_HORIZON - 1;
    const px_real *const inputs = remaining ? s->moves + (px_step_width[from] - PX_INPUTS) : parameters + PX_AT_PREVIOUS_INPUT;
    const px_real *const outputs = remaining ? s->outputs + from * PX_MEASUREMENTS : history;
    long at = PX_NOW + k * PX_CHANNELS + PX_MEASUREMENTS;
    for (long i = 0; i < PX_INPUTS; i++) s->planned[at++] = inputs[i];
    for (long i = 0; i < PX_DISTURBANCES; i++, at++) {
      s->planned[at] = s->unforced[at] = parameters[PX_AT_DISTURBANCE + k * PX_PREVIEW_STRIDE + i];
    }
    for (long i = 0; i < PX_MEASUREMENTS; i++) s->planned[at++] = outputs[i];
  }
}

/* The chain rule, for one output of step k + 1. */
static void px_propagate(px_shooting *s, long k, const px_real *derivatives, px_real *row) {
  for (long c = 0; c < px_step_width[k]; c++) row[c] = 0;
  for (long j = 0; j < PX_TAPS; j++) {
    const long step = k - px_tap_lag[j], input = px_tap_channel[j] - PX_MEASUREMENTS;
    const px_real derivative = derivatives[j];
    if (input < 0 && step > 0) {
      const px_real *const earlier = s->forced[(step - 1) * PX_MEASUREMENTS + px_tap_channel[j]];
      for (long c = 0; c < px_step_width[step - 1]; c++) row[c] = PX_FMA(derivative, earlier[c], row[c]);
    } else if (input >= 0 && input < PX_INPUTS && step >= 0) {
      row[px_step_width[step] - PX_INPUTS + input] += derivative;
    }
  }
}

/* Uses the plan up, so that one which leads to a fault is not tried again. */
static void px_shooting_linearise(px_shooting *s, const px_real *parameters) {
  px_real point[PX_TAPS], value[PX_TAPS], jacobian[PX_MEASUREMENTS * PX_TAPS];
  px_lay_out_plan(s, parameters);
  s->remaining = 0;
  for (long k = 0; k < PX_HORIZON; k++) {
    px_real *const next = s->unforced + PX_NOW + (k + 1) * PX_CHANNELS;
    for (long j = 0; j < PX_TAPS; j++) {
      point[j] = s->planned[k * PX_CHANNELS + px_tap_place[j]];
      value[j] = s->unforced[k * PX_CHANNELS + px_tap_place[j]];
    }
    px_linearised_step(point, value, next, jacobian);
    for (long i = 0; i < PX_MEASUREMENTS; i++) {
#if PX_OFFSET_FREE
      next[i] += parameters[PX_AT_MEAN_OUTPUT + i];
#endif
      s->outputs[k * PX_MEASUREMENTS + i] = next[i];
      px_propagate(s, k, jacobian + i * PX_TAPS, s->forced[k * PX_MEASUREMENTS + i]);
    }
  }
}

static void px_shooting_keep(px_shooting *s, const px_real *solution) {
  memcpy(s->moves, solution, sizeof s->moves);
  s->remaining = PX_HORIZON;
  for (long k = 0, row = 0; k < PX_HORIZON; k++) {
    for (long i = 0; i < PX_MEASUREMENTS; i++, row++) {
      px_real sum = s->outputs[row];
      for (long c = 0; c < px_step_width[k]; c++) sum = PX_FMA(s->forced[row][c], solution[c], sum);
      s->outputs[row] = sum;
    }
  }
}
