/* The nonlinear predictor, linearised along the last plan: the twin of shooting.ts. */
#ifndef PX_GENERATED
#include "damping.c"
#define PX_DAMPED 1L
#define PX_CHANNELS 5L       /* in a row of a timeline: the measurements, the inputs and the disturbances */
#define PX_NOW 5L            /* where the present row begins */
#define PX_PREVIEW_STRIDE 0L /* from one step's disturbances to the next one's */
extern const long px_step_width[PX_HORIZON]; /* the variables up to the end of each step's move */
extern const long px_history_place[PX_LIFTED], px_tap_place[PX_TAPS], px_tap_lag[PX_TAPS], px_tap_channel[PX_TAPS];
#endif /* PX_GENERATED */

#define PX_TIMELINE (PX_NOW + (PX_HORIZON + 1L) * PX_CHANNELS)
#define PX_FIRST_INPUT (PX_NOW + PX_MEASUREMENTS)

typedef struct {
  px_real planned[PX_TIMELINE];  /* the linearisation point */
  px_real unforced[PX_TIMELINE]; /* the response to no input: its inputs stay zero from the reset */
  px_real forced[(long)PX_HORIZON * PX_MEASUREMENTS][PX_MOVES];
  px_real outputs[(long)PX_HORIZON * PX_MEASUREMENTS]; /* with no input, and after px_shooting_keep under the plan */
  px_real point_moves[PX_MOVES]; /* the linearisation point's inputs, at the first step of each move */
  px_real remaining; /* the plan's samples that still lie ahead */
#if PX_DAMPED
  px_damping damping;
#endif
} px_shooting;

/* Puts the history and the disturbances into both timelines. Without a plan, the plant is taken to stay where it
 * is, under the previous input. */
static void px_place_signals(px_shooting *s, const px_real *parameters) {
  const px_real *const history = parameters + PX_AT_HISTORY_FROM_FIRST_MOVE;
  const int has_plan = s->remaining > 0;
  for (long i = 0; i < PX_LIFTED; i++) s->planned[px_history_place[i]] = s->unforced[px_history_place[i]] = history[i];
#if PX_DAMPED
  if (!has_plan) px_damping_reset(&s->damping);
#endif
  /* Backwards, so that each move is left with the inputs of its first step. */
  for (long k = PX_HORIZON - 1; k >= 0; k--) {
    long at = PX_FIRST_INPUT + k * PX_CHANNELS;
    const px_real *const inputs = has_plan ? s->planned + at : parameters + PX_AT_PREVIOUS_INPUT;
    const px_real *const outputs = has_plan ? s->planned + at + PX_DRIVES : history;
    for (long i = 0; i < PX_INPUTS; i++) s->planned[at++] = s->point_moves[px_step_width[k] - PX_INPUTS + i] = inputs[i];
    for (long i = 0; i < PX_DISTURBANCES; i++, at++) {
      s->planned[at] = s->unforced[at] = parameters[PX_AT_DISTURBANCE_FROM_FIRST_MOVE + k * PX_PREVIEW_STRIDE + i];
    }
    for (long i = 0; i < PX_MEASUREMENTS; i++) s->planned[at++] = outputs[i];
  }
}

static void px_move_point(px_shooting *s, const px_real *solution) {
  px_real untaken = 0;
#if PX_DAMPED
  for (long k = 0; k < PX_HORIZON; k++) {
    const px_real *const move = solution + (px_step_width[k] - PX_INPUTS);
    const px_real *const inputs = s->planned + PX_FIRST_INPUT + k * PX_CHANNELS;
    for (long i = 0; i < PX_INPUTS; i++) s->damping.step[k * PX_INPUTS + i] = move[i] - inputs[i];
  }
  px_damping_update(&s->damping);
  untaken = 1 - s->damping.step_length;
#endif
  for (long k = 0; k < PX_HORIZON; k++) {
    const px_real *const move = solution + (px_step_width[k] - PX_INPUTS), *const next = s->outputs + k * PX_MEASUREMENTS;
    px_real *const inputs = s->planned + PX_FIRST_INPUT + k * PX_CHANNELS, *const outputs = inputs + PX_DRIVES;
    for (long i = 0; i < PX_INPUTS; i++) inputs[i] = move[i] + untaken * (inputs[i] - move[i]);
    for (long i = 0; i < PX_MEASUREMENTS; i++) outputs[i] = next[i] + untaken * (outputs[i] - next[i]);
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

/* Uses the linearisation point up, so that one which leads to a fault is not tried again. */
static void px_shooting_linearise(px_shooting *s, const px_real *parameters) {
  px_real point[PX_TAPS], value[PX_TAPS], jacobian[PX_MEASUREMENTS * PX_TAPS];
  px_place_signals(s, parameters);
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

/* Moves the linearisation point to this plan, or with damping towards it. */
static void px_shooting_keep(px_shooting *s, const px_real *solution) {
  for (long k = 0, row = 0; k < PX_HORIZON; k++) {
    for (long i = 0; i < PX_MEASUREMENTS; i++, row++) {
      px_real sum = s->outputs[row];
      for (long c = 0; c < px_step_width[k]; c++) sum = PX_FMA(s->forced[row][c], solution[c], sum);
      s->outputs[row] = sum;
    }
  }
  px_move_point(s, solution);
  s->remaining = PX_HORIZON;
}

#if PX_ANGLES
/* Adds to the outputs of the linearisation point, as when an angle is moved by whole turns. */
static void px_shooting_shift(px_shooting *s, const px_real *change) {
  for (long k = 1; k <= PX_HORIZON; k++) {
    for (long i = 0; i < PX_MEASUREMENTS; i++) s->planned[PX_NOW + k * PX_CHANNELS + i] += change[i];
  }
}
#endif

/* A sample has passed. */
static void px_shooting_age(px_shooting *s) {
  px_real *const ahead = s->planned + PX_FIRST_INPUT;
  for (long at = PX_CHANNELS; at < PX_HORIZON * PX_CHANNELS; at++) ahead[at - PX_CHANNELS] = ahead[at];
#if PX_DAMPED
  px_damping_shift(&s->damping);
#endif
  s->remaining = px_max(s->remaining - 1, 0);
}
