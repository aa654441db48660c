/* One sample, stage by stage: the twin of step.ts. */
#ifndef PX_GENERATED
#include "stages/estimator/angles.c"
#include "stages/estimator/estimate.c"
#include "stages/estimator/input-target.c"
#include "stages/estimator/stand-in.c"
#include "stages/gradient.c"
#include "stages/inputs.c"
#include "stages/limits.c"
#include "stages/solve.c"
#define PX_STANDS_IN 1L       /* a measurement may be missing, and there is no observer */
#define PX_FILTERS_IN_PART 0L /* the same, with one */
#define PX_COMPENSATES_DELAY 0L
#define PX_HAS_FAMILIAR_RANGE 1L
#define PX_HAS_SAFE_INPUT 1L
#define PX_ACCURACY 1e-4
#define PX_ERROR_BOUND 1e-4
extern const px_real px_familiar_min[PX_MEASUREMENTS], px_familiar_max[PX_MEASUREMENTS], px_safe_input[PX_INPUTS];
#endif /* PX_GENERATED */

/* What the state's private memory holds. It is all reals, so it has no padding. */
typedef struct {
  px_parameters parameters;
#if PX_COPIES_MEASUREMENT
  px_reading reading;
#endif
#if PX_ANGLES
  px_angles angles;
#endif
  px_sensor sensor;
#if PX_OFFSET_FREE
  px_estimate estimate;
#endif
  px_gradient gradient;
  px_limits limits;
#if PX_VARYING
  px_sqp sqp;
#endif
  px_real solver[PX_SOLVER_MEMORY];
  px_real applied[PX_DRIVES]; /* the inputs and disturbances since the last sample */
  px_real started;
} px_stages;

PX_MUST_FIT(px_stages, PX_MEMORY);

static px_stages *px_stages_of(px_state *s) { return (px_stages *)(void *)s->memory; }

static void px_commit(px_stages *m) {
#if PX_ANGLES
  px_angles_commit(&m->angles);
#endif
  px_sensor_commit(&m->sensor, m->parameters.all + PX_AT_LIFTED);
#if PX_OFFSET_FREE
  px_estimate_commit(&m->estimate, m->parameters.all);
#endif
  m->started = 1;
}

/* Undoes px_sense: the sample counts as missing. */
static void px_retract(px_stages *m) {
  px_sensor_retract(&m->sensor);
#if PX_OFFSET_FREE
  px_estimate_retract(&m->estimate, m->parameters.all);
#endif
}

#if PX_ANGLES
/* Unwraps the angles. Where one is moved by whole turns, so is all that is remembered of it. */
static int px_unwrap_stage(px_stages *m) {
  if (!px_unwrap(&m->angles, m->reading.values, m->parameters.all + PX_AT_REFERENCE, !(m->started > 0))) return 0;
  px_sensor_shift(&m->sensor, m->angles.shift);
#if PX_VARYING
  px_shooting_shift(&m->gradient.shooting, m->angles.shift);
#endif
#if PX_OFFSET_FREE
  for (long i = 0; i < PX_MEASUREMENTS; i++) {
    if (PX_ABS(m->angles.shift[i]) > 0) px_estimate_miss(&m->estimate);
  }
#endif
  return 1;
}
#endif

/* From the measurement to the lifted state, then the offset estimate. When it returns 1, px_commit or px_retract
 * must follow. */
static int px_sense(px_state *s, const px_real *measurement, int good) {
  px_stages *const m = px_stages_of(s);
  px_real *const lifted = m->parameters.all + PX_AT_LIFTED;
  s->outside_training_data = 0;
#if PX_VARYING
  px_gradient_age(&m->gradient);
#endif
  if (!(m->started > 0)) px_note_disturbance(m->applied, m->parameters.all);
#if PX_MAY_MISS
  good &= px_take_entries(&m->reading, measurement);
  for (long i = 0; i < PX_MEASUREMENTS; i++) s->missing[i] = (px_count)(long)m->reading.missing[i];
#else
  good &= px_is_usable(measurement);
#if PX_COPIES_MEASUREMENT
  memcpy(m->reading.values, measurement, sizeof m->reading.values);
#endif
#endif
#if PX_COPIES_MEASUREMENT
  measurement = m->reading.values;
#endif
#if PX_ANGLES
  good = good && px_unwrap_stage(m);
#endif
  if (!good) {
    px_sensor_miss(&m->sensor, m->applied);
#if PX_OFFSET_FREE
    px_estimate_miss(&m->estimate);
#endif
    return 0;
  }
#if PX_HAS_FAMILIAR_RANGE
  for (long i = 0; i < PX_MEASUREMENTS; i++) {
    s->outside_training_data |= (measurement[i] < px_familiar_min[i]) | (measurement[i] > px_familiar_max[i]);
  }
#endif
#if PX_STANDS_IN
  if (m->started > 0) px_stand_in(&m->reading, m->sensor.line, m->applied, m->parameters.all);
#endif
  px_sensor_observe(&m->sensor, measurement, m->applied, lifted);
#if PX_FILTERS_IN_PART
  px_sensor_correct(&m->sensor, &m->reading, lifted);
#endif
#if PX_OFFSET_FREE
#if PX_MAY_MISS
  const px_real gain_limit = m->reading.gain_limit;
#else
  const px_real gain_limit = 1;
#endif
  px_estimate_update(&m->estimate, m->parameters.all, measurement, m->applied, !(m->started > 0), gain_limit);
#endif
  if (px_all_finite(lifted, PX_LIFTED)) return 1;
  px_retract(m);
  return 0;
}

/* The gradient, the limits and the solve. */
static px_status px_plan(px_state *s, const px_real *previous_input) {
  px_stages *const m = px_stages_of(s);
  px_limits *const l = &m->limits;
  px_call call = {
      m->gradient.residual, l->lower,         l->upper,    l->row_lower,  l->row_upper,
      m->solver,            PX_ACCURACY,      s->solution, PX_ITERATIONS, PX_ERROR_BOUND,
#if PX_VARYING
      m->gradient.root,     m->gradient.rows,
#endif
  };
#if PX_COMPENSATES_DELAY
  px_compensate_delay(m->parameters.all);
#endif
#if PX_VARYING
  return px_sqp_plan(&m->sqp, &m->gradient, l, &m->parameters, previous_input, &call, s);
#else
  if (!px_gradient_form(&m->gradient, m->parameters.all, previous_input)) return PX_INVALID_INPUT;
#if PX_ROWS
  px_place_rows(l, m->parameters.settable, m->gradient.limited);
#endif
  const px_status status = px_solve_stage(&call);
  s->iterations = (px_count)call.iterations;
  if (status != PX_SOLVED) return status;
  if (!px_all_finite(s->solution, PX_MOVES)) return PX_NUMERICAL_FAILURE;
  s->error_bound = call.error_bound;
  px_gradient_respond(&m->gradient, s->solution);
#if PX_ROWS
  s->planned_violation = px_violation(m->parameters.settable, m->gradient.limited);
#endif
  return PX_SOLVED;
#endif
}

#if PX_SINGLE
static int px_add_rounding(px_state *s, const px_real *parameters, const px_real *residual);
#endif

px_status px_step(px_state *s, const px_real *measurement, const px_signals *signals, px_real *input) {
  px_stages *const m = px_stages_of(s);
  px_real *const previous_input = px_last_input(m->applied, m->parameters.all);
  px_status status = PX_INVALID_INPUT;
  s->iterations = 0;
  s->error_bound = (px_real)INFINITY;
  s->planned_violation = 0;
  s->regularised = s->unproved = 0;
  const int signals_good = px_take_signals(&m->parameters, signals);
  px_place_moves(&m->limits, m->parameters.settable + PX_AT_INPUT_BOUNDS, previous_input);
  if (px_sense(s, measurement, signals_good)) {
#if PX_SPARE_INPUTS
    px_real *const input_reference = m->parameters.all + PX_AT_INPUT_REFERENCE, mean_input[PX_INPUTS];
    memcpy(mean_input, input_reference, sizeof mean_input);
    px_move_to_target(&m->parameters);
#endif
    status = px_plan(s, previous_input);
#if PX_SINGLE
    if (status == PX_SOLVED && !px_add_rounding(s, m->parameters.all, m->gradient.residual)) {
      /* The plan is still the best for the rounded data, so it is better than holding the input. */
      status = PX_NUMERICAL_FAILURE;
      s->error_bound = (px_real)INFINITY;
      s->unproved = !PX_HAS_SAFE_INPUT;
    }
#endif
#if PX_SPARE_INPUTS
    memcpy(input_reference, mean_input, sizeof mean_input);
#endif
    if (status == PX_SOLVED || s->unproved) px_commit(m);
    else px_retract(m);
  }
#if PX_HAS_SAFE_INPUT
  const px_real *const wanted = status == PX_SOLVED ? s->solution : px_safe_input;
#else
  const px_real *const wanted = status == PX_SOLVED || s->unproved ? s->solution : previous_input;
#endif
  px_inputs_advance(m->applied, m->parameters.all);
  for (long i = 0; i < PX_INPUTS; i++) {
    input[i] = previous_input[i] = px_clip(wanted[i], m->limits.lower[i], m->limits.upper[i]);
  }
  return status;
}

int px_track(px_state *s, const px_real *measurement, const px_real *input, const px_signals *signals) {
  px_stages *const m = px_stages_of(s);
  const int known = px_all_finite(input, PX_INPUTS);
  if (!(m->started > 0)) px_set_previous_input(s, input);
  const int good = px_sense(s, measurement, px_take_signals(&m->parameters, signals) & known);
  if (good) px_commit(m);
#if PX_VARYING
  px_gradient_forget(&m->gradient);
#endif
  px_inputs_advance(m->applied, m->parameters.all);
  px_accept(px_last_input(m->applied, m->parameters.all), input, PX_INPUTS);
#if PX_OFFSET_FREE
  px_accept(m->parameters.all + PX_AT_INPUT_REFERENCE, input, PX_INPUTS);
#endif
  return good;
}

void px_reset(px_state *s) {
  px_stages *const m = px_stages_of(s);
  memset(s, 0, sizeof *s);
  px_parameters_reset(&m->parameters);
#if PX_MAY_MISS
  px_reading_reset(&m->reading);
#endif
  const px_real *const bounds = m->parameters.settable + PX_AT_INPUT_BOUNDS;
  px_real *const previous_input = px_last_input(m->applied, m->parameters.all);
  for (long i = 0; i < PX_INPUTS; i++) previous_input[i] = px_clip(0, bounds[i], bounds[PX_INPUTS + i]);
  px_inputs_rest(m->applied, m->parameters.all);
}

int px_set_previous_input(px_state *s, const px_real *input) {
  px_stages *const m = px_stages_of(s);
  const int good = px_accept(px_last_input(m->applied, m->parameters.all), input, PX_INPUTS);
  if (good && !(m->started > 0)) px_inputs_rest(m->applied, m->parameters.all);
  return good;
}
