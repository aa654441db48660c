/* Algorithm 1 of Wu, Ganko and Braatz: full Newton steps along the central path. The twin of refined.ts.
 * Each pair of bounds has the distances alpha and omega to its ends, in half-widths, and the multipliers
 * gamma and theta. */
#ifndef PX_GENERATED
#include "../presolve/presolve.c"
#define PX_REFINES 1L /* the slope is worked out afresh in each iteration, which undoes the rounding so far */
#define PX_EARLY_STOP 1L
#define PX_HAS_ACCURACY 1L
#define PX_CENTRING 3L /* the first iterations, which bring the links to the path */
#define PX_TOLERANCE 1.0
#define PX_AIM 1e-10
#define PX_DEPTH 0.0
#define PX_TWO_LAMBDA 0.2
#define PX_SHRINK 0.9
#define PX_PER_PAIR 0.03
#define PX_SPREAD 1.0
#define PX_SLOP 0.0
#define PX_NOISE 1e-15
#define PX_NOISE_MARGIN 4.0
#define PX_LEAST_SCALE 1e-290
#define PX_LEAST_SHARE 0.015625
#define PX_STIFFEST 1e300
extern const px_real px_diagonal[PX_N];
#endif /* PX_GENERATED */

typedef struct {
  px_frame frame;
  px_newton newton;
  px_real gamma[PX_PAIRS], theta[PX_PAIRS], alpha[PX_PAIRS], omega[PX_PAIRS];
  px_real a[PX_PAIRS], b[PX_PAIRS], p[PX_PAIRS], q[PX_PAIRS];
  px_real per_width[PX_PAIRS], stiffness[PX_PAIRS], step[PX_PAIRS];
#if PX_CHAINED
  px_real off_above[PX_N], off_below[PX_N];
#endif
} px_path;

PX_MUST_FIT(px_path, PX_SOLVER_MEMORY);

/* Sets the start from h, which is in `step`. Returns the cost's scale, and writes the last gap in its units. */
static px_real px_path_begin(px_path *w, px_real accuracy, px_real *last_gap) {
  const px_frame *const f = &w->frame;
  const px_real enough = accuracy / (2 * PX_SPREAD), noise = PX_NOISE_MARGIN * PX_NOISE;
  px_real largest = 0, squares = 0;
  for (long i = 0; i < PX_LINKS_AT; i++) largest = px_max(PX_ABS(w->step[i]), largest);
  for (long i = 0; i < PX_N; i++) {
    const px_real size = PX_COST(f, stiffness)[i] * (PX_ABS(f->value[i]) + f->half_width[i]);
    squares += size * size;
  }
  *last_gap = px_max(px_min(enough * enough, noise * noise * squares), PX_AIM);
  const px_real scale = px_max(px_max(largest / PX_TWO_LAMBDA, *last_gap / PX_TOLERANCE), PX_LEAST_SCALE);
  const px_real to_start = (px_real)0.5 / scale;
  for (long i = 0; i < PX_PAIRS; i++) {
    const px_real start = i < PX_LINKS_AT ? w->step[i] * to_start : 0;
    w->per_width[i] = f->half_width[i] > 0 ? 1 / f->half_width[i] : 0;
    w->gamma[i] = 1 - start;
    w->theta[i] = 1 + start;
    w->alpha[i] = w->omega[i] = 1;
  }
#if PX_CHAINED
  /* Equal multipliers leave a link without force, so the start is feasible wherever the centres lie. */
  for (long k = 0, i = PX_LINKS_AT; i < PX_PAIRS; k++, i++) {
    const px_real offset = (f->value[k + PX_APPLIED] - f->value[k]) * w->per_width[i];
    w->alpha[i] = 1 - px_clip(offset, (px_real)-0.5, (px_real)0.5);
    w->omega[i] = 2 - w->alpha[i];
    w->off_above[k] = (PX_SQRT(w->alpha[i]) - 1) / PX_CENTRING;
    w->off_below[k] = (PX_SQRT(w->omega[i]) - 1) / PX_CENTRING;
  }
#endif
  return scale;
}

/* Returns the gap. Leaves beta = sqrt(v s) in p and q, and writes its sum. */
static px_real px_path_gap(px_path *w, px_real *sum) {
  px_real gap = 0, roots = 0;
  for (long i = 0; i < PX_PAIRS; i++) {
    /* Without its sign, the compiler knows that the root cannot set errno. */
    const px_real above = PX_ABS(w->gamma[i] * w->alpha[i]), below = PX_ABS(w->theta[i] * w->omega[i]);
    w->p[i] = PX_SQRT(above);
    w->q[i] = PX_SQRT(below);
    roots += w->p[i] + w->q[i];
    gap += above + below;
  }
  *sum = roots;
  return gap;
}

/* The step of gamma is a dz + p, and that of theta is q - b dz. Each pair then acts as a spring and a force. */
static void px_path_linearise(px_path *w, px_real tau, px_real scale, px_real steps_to_centre) {
  for (long i = 0; i < PX_PAIRS; i++) {
    px_real above = tau, below = tau;
#if PX_CHAINED
    if (i >= PX_LINKS_AT) {
      above += steps_to_centre * w->off_above[i - PX_LINKS_AT];
      below += steps_to_centre * w->off_below[i - PX_LINKS_AT];
    }
#else
    (void)steps_to_centre;
#endif
    const px_real gamma = w->gamma[i], theta = w->theta[i], per_width = w->per_width[i];
    const px_real per_alpha = 1 / w->alpha[i], per_omega = 1 / w->omega[i];
    const px_real a = gamma * per_alpha, b = theta * per_omega, unit = scale * per_width;
    const px_real p = 2 * (w->p[i] * per_alpha * above - gamma), q = 2 * (w->q[i] * per_omega * below - theta);
    const px_real stiffness = px_min((a + b) * unit * per_width, PX_STIFFEST);
    w->a[i] = a;
    w->b[i] = b;
    w->p[i] = p;
    w->q[i] = q;
    w->stiffness[i] = (per_width > 0) | (i >= PX_LINKS_AT) ? stiffness : (px_real)INFINITY;
#if PX_REFINES
    w->step[i] = (theta + q - (gamma + p)) * unit;
#else
    w->step[i] = (q - p) * unit;
#endif
  }
}

/* Turns the forces in `step` into the step of each quantity. Returns 0 on a breakdown. */
static int px_path_solve(px_path *w, const px_call *call) {
  px_newton *const newton = &w->newton;
  const px_real *matrix = newton->factor;
#if PX_REFINES
  PX_SLOPE(call, w->frame.value, newton->y);
  for (long i = 0; i < PX_N; i++) newton->y[i] = w->step[i] - newton->y[i];
#else
  (void)call;
  memcpy(newton->y, w->step, PX_N * sizeof(px_real));
#endif
  for (long i = 0; i < PX_N; i++) newton->pivot[i] = w->stiffness[i] + PX_COST(&w->frame, diagonal)[i];
  for (long i = PX_N; i < PX_WIDTH; i++) newton->pivot[i] = 1, newton->y[i] = 0;
#if PX_M
  /* A slack is eliminated: its row then feels two springs in series, the weight and the barrier. */
  px_real y[PX_M], share[PX_M], force[PX_M], *const spring = w->stiffness + PX_N;
  for (long k = 0; k < PX_M; k++) y[k] = -w->frame.value[PX_N + k];
  PX_FORWARD(call, w->frame.value, y);
  for (long k = 0; k < PX_M; k++) {
    share[k] = px_row_weight[k] / (px_row_weight[k] + spring[k]);
    spring[k] = px_row_weight[k] / (1 + px_row_weight[k] / spring[k]);
    force[k] = share[k] * w->step[PX_N + k] - spring[k] * y[k];
  }
  PX_BACKWARD(call, force, newton->y);
  px_newton_form(newton, PX_COST(&w->frame, newton_base), PX_COST(&w->frame, newton_rows), spring);
#else
#if PX_CHAINED
  memcpy(newton->factor, PX_COST(&w->frame, newton_base), sizeof newton->factor);
#else
  matrix = PX_COST(&w->frame, newton_base);
#endif
#endif
#if PX_CHAINED
  px_chain_fold(newton, w->stiffness + PX_LINKS_AT, w->step + PX_LINKS_AT);
#endif
  const int factored = px_newton_solve(newton, matrix);
#if PX_CHAINED
  px_chain_unfold(newton, w->step + PX_LINKS_AT);
#endif
  memcpy(w->step, newton->y, PX_N * sizeof(px_real));
#if PX_M
  PX_FORWARD(call, w->step, y);
  for (long k = 0; k < PX_M; k++) w->step[PX_N + k] = share[k] * (y[k] + w->step[PX_N + k] / px_row_weight[k]);
#endif
  return factored;
}

/* No exact step takes an entry below a twelfth of its value, so the limits here catch rounding alone. */
static void px_path_advance(px_path *w) {
  for (long i = 0; i < PX_PAIRS; i++) {
    const px_real dz = w->step[i] * w->per_width[i];
    const px_real gamma = w->gamma[i], theta = w->theta[i], alpha = w->alpha[i], omega = w->omega[i];
    w->gamma[i] = px_max(PX_LEAST_SHARE * gamma, gamma + w->p[i] + w->a[i] * dz);
    w->theta[i] = px_max(PX_LEAST_SHARE * theta, theta + w->q[i] - w->b[i] * dz);
    w->alpha[i] = px_min(2, px_max(PX_LEAST_SHARE * alpha, alpha - dz));
    w->omega[i] = px_min(2, px_max(PX_LEAST_SHARE * omega, omega + dz));
  }
}

/* A value is reckoned from the nearest of its ends and zero, so that a far end costs no digits. */
static void px_path_locate(px_path *w) {
  px_frame *const f = &w->frame;
  for (long i = 0; i < PX_LINKS_AT; i++) {
    /* Each choice is an index, which takes the same time either way. A branch would not. */
    const px_real distance = f->half_width[i] * px_min(w->alpha[i], w->omega[i]);
    const px_real from_ends[2] = {f->lower[i] + distance, f->upper[i] - distance};
    const px_real from_end = from_ends[w->alpha[i] < w->omega[i]];
#if PX_REFINES
    const px_real ways[2] = {from_end, f->value[i] + w->step[i]};
    f->value[i] = ways[distance > 2 * PX_ABS(from_end)];
#else
    f->value[i] = from_end;
#endif
  }
}

/* Writes the solution. Returns what rounding adds to its error, but for the last steps. */
static px_real px_path_finish(const px_path *w, px_real *solution) {
  const px_frame *const f = &w->frame;
  px_real squares = 0, drift = 0;
  for (long i = 0; i < PX_N; i++) {
    const px_real x = solution[i] = px_clip(f->value[i], f->lower[i], f->upper[i]);
    const px_real size = PX_COST(f, stiffness)[i] * px_max(PX_ABS(x), PX_REFINES ? 0 : px_min(x - f->lower[i], f->upper[i] - x));
    squares += size * size;
  }
#if PX_CHAINED
  /* A link's distances are carried along, not worked out from its ends, so they can drift from them. */
  for (long k = 0, i = PX_LINKS_AT; i < PX_PAIRS; k++, i++) {
    const px_real change = f->value[k + PX_APPLIED] - f->value[k], nearer = px_min(w->alpha[i], w->omega[i]);
    const px_real left = f->half_width[i] + (w->alpha[i] < w->omega[i] ? -change : change);
    const px_real off = PX_ABS(left - f->half_width[i] * nearer);
    drift = px_max((f->half_width[i] > 0) & (nearer < (px_real)0.25) ? off : 0, drift);
  }
#endif
  return PX_SPREAD * PX_NOISE * PX_SQRT(squares) + PX_SLOP + 2 * drift;
}

static px_status px_method(px_call *call) {
  px_path *const w = (px_path *)(void *)call->memory;
  const px_real c = 2 * PX_PAIRS - (px_real)0.5;
  px_real last_gap, gap, sum, tau = 1, wobble = (px_real)INFINITY, last_step = wobble;
  int sound = 1;
  long k = 0;
#if PX_VARYING
  const int resolved = px_cost_load(&w->frame.cost, call->root, call->rows);
#endif
  px_frame_place(&w->frame, call, w->step);
  const px_real scale = px_path_begin(w, call->accuracy, &last_gap);
  const px_real least_tau = PX_SQRT(px_max(last_gap / scale, PX_DEPTH) * PX_PER_PAIR);
  for (;; k++) {
    gap = px_path_gap(w, &sum);
    if (k == PX_ITERATIONS) break;
#if PX_EARLY_STOP
#if PX_HAS_ACCURACY
    const int is_enough = (gap * PX_PER_PAIR <= least_tau * least_tau) & (16 * wobble <= call->accuracy);
#else
    const int is_enough = gap <= PX_TOLERANCE;
#endif
    if (PX_MAY_STOP(is_enough & (k > PX_CENTRING))) break;
#endif
    /* The least tau that keeps the iterate near the path. If rounding has taken it away, the schedule holds. */
    const px_real discriminant = sum * sum - c * gap;
    const px_real least = gap / (sum + PX_SQRT(PX_ABS(discriminant)));
    tau = px_max((k > PX_CENTRING) & (discriminant >= 0) ? px_min(least, tau) : tau, least_tau);
    px_path_linearise(w, tau, scale, (px_real)(k < PX_CENTRING ? PX_CENTRING - k : 0));
    sound &= px_path_solve(w, call);
    px_path_advance(w);
#if PX_REFINES
    px_real squares = 0;
    px_path_locate(w);
    for (long i = 0; i < PX_APPLIED; i++) squares += w->step[i] * w->step[i];
    const px_real length = PX_SQRT(PX_ABS(squares));
    wobble = px_max(length, last_step);
    last_step = length;
#endif
    if (k >= PX_CENTRING) tau *= PX_SHRINK;
  }
#if !PX_REFINES
  px_path_locate(w);
  wobble = last_step = 0;
#endif
  const px_real bound = PX_SPREAD * PX_SQRT(scale * gap) + px_path_finish(w, call->solution) + 2 * wobble;
  call->iterations = k;
  call->error_bound = px_min(bound, (px_real)INFINITY);
#if PX_VARYING
  if (!resolved) call->error_bound = (px_real)INFINITY;
#endif
  sound &= gap <= PX_TOLERANCE;
#if PX_HAS_ACCURACY
  sound &= px_is_accurate(call);
#endif
  return sound ? PX_SOLVED : PX_NUMERICAL_FAILURE;
}
