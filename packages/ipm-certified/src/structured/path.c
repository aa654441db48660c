/* Algorithm 1 of Wu, Ganko and Braatz: full Newton steps along the central path. Begin at px_method, at the end.
 * Each bounded quantity has the distances alpha and omega to its two bounds, in half-widths, and their multipliers
 * gamma and theta. structured/path.ts has the same steps, and the reasons for the constants. */
#ifndef PX_GENERATED
#include "../presolve/presolve.c"
#define PX_REFINES 1L /* each iteration evaluates the gradient, which removes the rounding errors so far */
#define PX_EARLY_STOP 1L
#define PX_HAS_ACCURACY 1L
#define PX_CENTRING 3L
#define PX_TOLERANCE 1.0
#define PX_TARGET_GAP 1e-10
#define PX_LEAST_SCALED_GAP 0.0
#define PX_TWO_LAMBDA 0.2
#define PX_SHRINK 0.9
#define PX_PROXIMITY_COEFFICIENT 35.5
#define PX_TAU_SQUARED_PER_GAP 0.03
#define PX_SENSITIVITY 1.0
#define PX_REGULARISATION_ERROR 0.0
#define PX_ROUNDING 1e-15
#define PX_ROUNDING_MARGIN 4.0
#define PX_GAP_ERROR_SHARE 0.5
#define PX_STEP_NORM_MARGIN 16.0
#define PX_MOST_START_OFFSET 0.5
#define PX_ACTIVE_SLACK 0.25
#define PX_LEAST_SCALE 1e-290
#define PX_LEAST_SHARE 0.015625
#define PX_LARGEST_BARRIER 1e300
extern const px_real px_diagonal[PX_N];
#endif /* PX_GENERATED */

typedef struct {
  px_presolved box;
  px_newton newton;
  px_real gamma[PX_PAIRS], theta[PX_PAIRS], alpha[PX_PAIRS], omega[PX_PAIRS];
  px_real a[PX_PAIRS], b[PX_PAIRS], p[PX_PAIRS], q[PX_PAIRS];
  px_real per_width[PX_PAIRS], barrier_hessian[PX_PAIRS];
  px_real step[PX_PAIRS]; /* h at first; in each iteration the right-hand side, and then the Newton step */
#if PX_RATE_CONSTRAINED
  px_real centring_above[PX_N], centring_below[PX_N];
#endif
} px_path;

PX_MUST_FIT(px_path, PX_SOLVER_MEMORY);

/* Returns the cost's scale, and writes the gap at which the path ends, in the cost's units. */
static px_real px_scale_cost(const px_path *w, px_real accuracy, px_real *final_gap) {
  const px_presolved *const box = &w->box;
  const px_real enough = accuracy / (PX_SENSITIVITY / PX_GAP_ERROR_SHARE), rounding = PX_ROUNDING_MARGIN * PX_ROUNDING;
  px_real largest = 0, squares = 0;
  for (long i = 0; i < PX_RATES_AT; i++) largest = px_max(PX_ABS(w->step[i]), largest);
  for (long i = 0; i < PX_N; i++) {
    const px_real size = PX_COST(box, column_norms)[i] * (PX_ABS(box->value[i]) + box->half_width[i]);
    squares += size * size;
  }
  *final_gap = px_max(px_min(enough * enough, rounding * rounding * squares), PX_TARGET_GAP);
  return px_max(px_max(largest / PX_TWO_LAMBDA, *final_gap / PX_TOLERANCE), PX_LEAST_SCALE);
}

static void px_initialise(px_path *w, px_real scale) {
  const px_presolved *const box = &w->box;
  const px_real to_start = (px_real)0.5 / scale;
  for (long i = 0; i < PX_PAIRS; i++) {
    const px_real start = i < PX_RATES_AT ? w->step[i] * to_start : 0;
    w->per_width[i] = box->half_width[i] > 0 ? 1 / box->half_width[i] : 0;
    w->gamma[i] = 1 - start;
    w->theta[i] = 1 + start;
    w->alpha[i] = w->omega[i] = 1;
  }
#if PX_RATE_CONSTRAINED
  /* A rate constraint starts feasible but off the path. Its targets move to tau in the first iterations. */
  for (long k = 0, i = PX_RATES_AT; i < PX_PAIRS; k++, i++) {
    const px_real offset = (box->value[k + PX_APPLIED] - box->value[k]) * w->per_width[i];
    w->alpha[i] = 1 - px_clip(offset, -PX_MOST_START_OFFSET, PX_MOST_START_OFFSET);
    w->omega[i] = 2 - w->alpha[i];
    w->centring_above[k] = (PX_SQRT(w->alpha[i]) - 1) / PX_CENTRING;
    w->centring_below[k] = (PX_SQRT(w->omega[i]) - 1) / PX_CENTRING;
  }
#endif
}

/* Returns the duality gap. Leaves beta, the square roots of its terms, in p and q, and writes their sum. */
static px_real px_measure_gap(px_path *w, px_real *beta_sum) {
  px_real gap = 0, sum = 0;
  for (long i = 0; i < PX_PAIRS; i++) {
    /* Without the sign, the compiler knows that sqrt cannot set errno. */
    const px_real above = PX_ABS(w->gamma[i] * w->alpha[i]), below = PX_ABS(w->theta[i] * w->omega[i]);
    w->p[i] = PX_SQRT(above);
    w->q[i] = PX_SQRT(below);
    sum += w->p[i] + w->q[i];
    gap += above + below;
  }
  *beta_sum = sum;
  return gap;
}

/* After centring, the least tau that keeps the iterate near the path, if that is below the scheduled one. */
static px_real px_reduce_tau(px_real scheduled, long k, px_real gap, px_real beta_sum) {
  const px_real discriminant = beta_sum * beta_sum - PX_PROXIMITY_COEFFICIENT * gap;
  const px_real allowed = gap / (beta_sum + PX_SQRT(PX_ABS(discriminant)));
  return (k > PX_CENTRING) & (discriminant >= 0) ? px_min(allowed, scheduled) : scheduled;
}

/* Eliminates the steps of gamma and theta, a dz + p and q - b dz. That leaves a barrier Hessian and a right-hand side. */
static void px_form_newton_system(px_path *w, px_real tau, px_real scale, px_real centring_left) {
  for (long i = 0; i < PX_PAIRS; i++) {
    px_real above = tau, below = tau;
#if PX_RATE_CONSTRAINED
    if (i >= PX_RATES_AT) {
      above += centring_left * w->centring_above[i - PX_RATES_AT];
      below += centring_left * w->centring_below[i - PX_RATES_AT];
    }
#else
    (void)centring_left;
#endif
    const px_real gamma = w->gamma[i], theta = w->theta[i], per_width = w->per_width[i];
    const px_real per_alpha = 1 / w->alpha[i], per_omega = 1 / w->omega[i];
    const px_real a = gamma * per_alpha, b = theta * per_omega, unit = scale * per_width;
    const px_real p = 2 * (w->p[i] * per_alpha * above - gamma), q = 2 * (w->q[i] * per_omega * below - theta);
    const px_real barrier_hessian = px_min((a + b) * unit * per_width, PX_LARGEST_BARRIER);
    w->a[i] = a;
    w->b[i] = b;
    w->p[i] = p;
    w->q[i] = q;
    w->barrier_hessian[i] = (per_width > 0) | (i >= PX_RATES_AT) ? barrier_hessian : (px_real)INFINITY;
#if PX_REFINES
    w->step[i] = (theta + q - (gamma + p)) * unit;
#else
    w->step[i] = (q - p) * unit;
#endif
  }
}

/* Adds the cost's own terms, reduces the system to the variables, and solves. Returns 0 on a breakdown. */
static int px_solve_newton_system(px_path *w, const px_call *call) {
  px_newton *const newton = &w->newton;
  const px_real *matrix = newton->factor;
#if PX_REFINES
  PX_COST_GRADIENT(call, w->box.value, newton->y);
  for (long i = 0; i < PX_N; i++) newton->y[i] = w->step[i] - newton->y[i];
#else
  (void)call;
  memcpy(newton->y, w->step, PX_N * sizeof(px_real));
#endif
  for (long i = 0; i < PX_N; i++) newton->pivot[i] = w->barrier_hessian[i] + PX_COST(&w->box, diagonal)[i];
  for (long i = PX_N; i < PX_WIDTH; i++) newton->pivot[i] = 1, newton->y[i] = 0;
#if PX_M
  /* Eliminating a slack, with barrier Hessian d, turns its row's weight r into r d / (r + d). */
  px_real residual[PX_M], share[PX_M], rhs[PX_M], *const d = w->barrier_hessian + PX_N;
  for (long k = 0; k < PX_M; k++) residual[k] = -w->box.value[PX_N + k];
  PX_FORWARD(call, w->box.value, residual);
  for (long k = 0; k < PX_M; k++) {
    share[k] = px_row_weight[k] / (px_row_weight[k] + d[k]);
    d[k] = px_row_weight[k] / (1 + px_row_weight[k] / d[k]);
    rhs[k] = share[k] * w->step[PX_N + k] - d[k] * residual[k];
  }
  PX_BACKWARD(call, rhs, newton->y);
  px_newton_form(newton, PX_COST(&w->box, newton_base), PX_COST(&w->box, newton_rows), d);
#else
#if PX_RATE_CONSTRAINED
  memcpy(newton->factor, PX_COST(&w->box, newton_base), sizeof newton->factor);
#else
  matrix = PX_COST(&w->box, newton_base);
#endif
#endif
#if PX_RATE_CONSTRAINED
  px_eliminate_rates(newton, w->barrier_hessian + PX_RATES_AT, w->step + PX_RATES_AT);
#endif
  const int factored = px_newton_solve(newton, matrix);
#if PX_RATE_CONSTRAINED
  px_recover_rates(newton, w->step + PX_RATES_AT);
#endif
  memcpy(w->step, newton->y, PX_N * sizeof(px_real));
#if PX_M
  PX_FORWARD(call, w->step, residual);
  for (long k = 0; k < PX_M; k++) w->step[PX_N + k] = share[k] * (residual[k] + w->step[PX_N + k] / px_row_weight[k]);
#endif
  return factored;
}

/* No exact step takes an entry below a twelfth of its value, so the limits here catch rounding alone. */
static void px_take_step(px_path *w) {
  for (long i = 0; i < PX_PAIRS; i++) {
    const px_real dz = w->step[i] * w->per_width[i];
    const px_real gamma = w->gamma[i], theta = w->theta[i], alpha = w->alpha[i], omega = w->omega[i];
    w->gamma[i] = px_max(PX_LEAST_SHARE * gamma, gamma + w->p[i] + w->a[i] * dz);
    w->theta[i] = px_max(PX_LEAST_SHARE * theta, theta + w->q[i] - w->b[i] * dz);
    w->alpha[i] = px_min(2, px_max(PX_LEAST_SHARE * alpha, alpha - dz));
    w->omega[i] = px_min(2, px_max(PX_LEAST_SHARE * omega, omega + dz));
  }
}

/* A value is measured from its nearer bound, unless it is much nearer to zero, where that would lose digits. */
static void px_update_values(px_path *w) {
  px_presolved *const box = &w->box;
  for (long i = 0; i < PX_RATES_AT; i++) {
    /* Each choice is an index, which takes the same time either way. A branch would not. */
    const px_real distance = box->half_width[i] * px_min(w->alpha[i], w->omega[i]);
    const px_real from_bounds[2] = {box->lower[i] + distance, box->upper[i] - distance};
    const px_real from_bound = from_bounds[w->alpha[i] < w->omega[i]];
#if PX_REFINES
    const px_real choices[2] = {from_bound, box->value[i] + w->step[i]};
    box->value[i] = choices[distance > 2 * PX_ABS(from_bound)];
#else
    box->value[i] = from_bound;
#endif
  }
}

#if PX_REFINES
/* Returns the larger norm of the applied variables' last two steps. */
static px_real px_measure_step(const px_path *w, px_real *last_norm) {
  px_real squares = 0;
  for (long i = 0; i < PX_APPLIED; i++) squares += w->step[i] * w->step[i];
  const px_real norm = PX_SQRT(PX_ABS(squares)), larger = px_max(norm, *last_norm);
  *last_norm = norm;
  return larger;
}
#endif

/* Writes the solution. Returns what rounding and regularisation add to its error, but for the last steps. */
static px_real px_write_solution(const px_path *w, px_real *solution) {
  const px_presolved *const box = &w->box;
  px_real squares = 0, rate_residual = 0;
  for (long i = 0; i < PX_N; i++) {
    const px_real x = solution[i] = px_clip(box->value[i], box->lower[i], box->upper[i]);
    const px_real to_bound = PX_REFINES ? 0 : px_min(x - box->lower[i], box->upper[i] - x);
    const px_real size = PX_COST(box, column_norms)[i] * px_max(PX_ABS(x), to_bound);
    squares += size * size;
  }
#if PX_RATE_CONSTRAINED
  /* A rate constraint's slacks are only ever updated, so rounding can part them from the moves. */
  for (long k = 0, i = PX_RATES_AT; i < PX_PAIRS; k++, i++) {
    const px_real change = box->value[k + PX_APPLIED] - box->value[k], nearer = px_min(w->alpha[i], w->omega[i]);
    const px_real slack = box->half_width[i] + (w->alpha[i] < w->omega[i] ? -change : change);
    const px_real error = PX_ABS(slack - box->half_width[i] * nearer);
    rate_residual = px_max((box->half_width[i] > 0) & (nearer < PX_ACTIVE_SLACK) ? error : 0, rate_residual);
  }
#endif
  return PX_SENSITIVITY * PX_ROUNDING * PX_SQRT(squares) + PX_REGULARISATION_ERROR + 2 * rate_residual;
}

static px_status px_method(px_call *call) {
  px_path *const w = (px_path *)(void *)call->memory;
  px_real final_gap, gap, beta_sum, tau = 1, step_norm = (px_real)INFINITY, last_norm = step_norm;
  int converged = 1;
  long k = 0;
#if PX_VARYING
  const int is_definite = px_cost_load(&w->box.cost, call->root, call->rows);
#endif
  px_presolve(&w->box, call, w->step);                                /* Step 1 */
  const px_real scale = px_scale_cost(w, call->accuracy, &final_gap); /* Step 2 */
  px_initialise(w, scale);                                            /* Step 3 */
  const px_real least_tau = PX_SQRT(px_max(final_gap / scale, PX_LEAST_SCALED_GAP) * PX_TAU_SQUARED_PER_GAP);
  for (;; k++) {
    gap = px_measure_gap(w, &beta_sum);
    if (k == PX_ITERATIONS) break;
#if PX_EARLY_STOP
#if PX_HAS_ACCURACY
    const int may_stop =
        (gap * PX_TAU_SQUARED_PER_GAP <= least_tau * least_tau) & (PX_STEP_NORM_MARGIN * step_norm <= call->accuracy);
#else
    const int may_stop = gap <= PX_TOLERANCE;
#endif
    if (PX_MAY_STOP(may_stop & (k > PX_CENTRING))) break;
#endif
    tau = px_max(px_reduce_tau(tau, k, gap, beta_sum), least_tau);                          /* Step 4.1 */
    px_form_newton_system(w, tau, scale, (px_real)(k < PX_CENTRING ? PX_CENTRING - k : 0)); /* Step 4.2 */
    converged &= px_solve_newton_system(w, call);
    px_take_step(w); /* Steps 4.3 and 4.4 */
#if PX_REFINES
    px_update_values(w);
    step_norm = px_measure_step(w, &last_norm);
#endif
    if (k >= PX_CENTRING) tau *= PX_SHRINK;
  }
#if !PX_REFINES
  px_update_values(w);
  step_norm = last_norm = 0;
#endif
  const px_real bound = PX_SENSITIVITY * PX_SQRT(scale * gap) + px_write_solution(w, call->solution) + 2 * step_norm;
  call->iterations = k;
  call->error_bound = px_min(bound, (px_real)INFINITY);
#if PX_VARYING
  if (!is_definite) call->error_bound = (px_real)INFINITY;
#endif
  converged &= gap <= PX_TOLERANCE;
#if PX_HAS_ACCURACY
  converged &= px_is_accurate(call);
#endif
  return converged ? PX_SOLVED : PX_NUMERICAL_FAILURE;
}
