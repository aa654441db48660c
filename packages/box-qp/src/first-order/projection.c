/* Projects a step on its box and the rate constraints. projection.ts explains the method. */
#ifndef PX_GENERATED
#include "shifted-problem.c"
extern const px_real px_squared_weight[PX_N];
#endif /* PX_GENERATED */

#if PX_RATE_CONSTRAINED
#define PX_INPUT_MOVES (PX_N / PX_APPLIED)

/* Every piece is visited, the empty ones too, so the work does not depend on the data. */
static void px_project_input(const px_shifted *restrict s, long input, px_real *restrict d) {
  /* Piece j of the cost's derivative is curvature[j] d + intercept[j], from knot[j] to knot[j + 1]. */
  px_real knot[2 * PX_INPUT_MOVES], curvature[2 * PX_INPUT_MOVES], intercept[2 * PX_INPUT_MOVES];
  px_real minimisers[PX_INPUT_MOVES];
  const px_real limit = px_rate_bound[input];
  knot[0] = s->lower[input];
  knot[1] = s->upper[input];
  curvature[0] = px_squared_weight[input];
  intercept[0] = -curvature[0] * d[input];
  for (long k = 0, i = input + PX_APPLIED;; k++, i += PX_APPLIED) {
    const long pieces = 2 * k + 1;
    long at = 0;
    for (long j = 0; j < pieces; j++)
      at = (PX_FMA(curvature[j], knot[j], intercept[j]) < 0) & (knot[j] < knot[j + 1]) ? j : at;
    const px_real minimiser = px_clip(-intercept[at] / curvature[at], knot[at], knot[at + 1]);
    minimisers[k] = minimiser;
    if (k == PX_INPUT_MOVES - 1) break;

    const px_real shift = s->centre[i - PX_APPLIED] - s->centre[i], down = shift - limit, up = shift + limit;
    const px_real weight = px_squared_weight[i], offset = -weight * d[i], low = s->lower[i], high = s->upper[i];
    for (long j = pieces - 1; j >= at; j--) {
      knot[j + 3] = px_clip(knot[j + 1] + up, low, high);
      intercept[j + 2] = PX_FMA(curvature[j], -up, intercept[j]) + offset;
      curvature[j + 2] = curvature[j] + weight;
    }
    for (long j = at; j >= 0; j--) {
      knot[j] = px_clip(knot[j] + down, low, high);
      intercept[j] = PX_FMA(curvature[j], -down, intercept[j]) + offset;
      curvature[j] = curvature[j] + weight;
    }
    knot[at + 1] = px_clip(minimiser + down, low, high);
    knot[at + 2] = px_clip(minimiser + up, low, high);
    intercept[at + 1] = offset;
    curvature[at + 1] = weight;
  }
  d[PX_N - PX_APPLIED + input] = minimisers[PX_INPUT_MOVES - 1];
  for (long k = PX_INPUT_MOVES - 2, i = k * PX_APPLIED + input; k >= 0; k--, i -= PX_APPLIED) {
    const px_real next = d[i + PX_APPLIED] - (s->centre[i] - s->centre[i + PX_APPLIED]);
    d[i] = px_clip(minimisers[k], next - limit, next + limit);
  }
}
#endif

static inline void px_project(const px_shifted *restrict s, px_real *restrict d) {
#if PX_RATE_CONSTRAINED
  for (long input = 0; input < PX_APPLIED; input++) {
    if (px_rate_bound[input] < (px_real)INFINITY) px_project_input(s, input, d);
    else for (long i = input; i < PX_N; i += PX_APPLIED) d[i] = px_clip(d[i], s->lower[i], s->upper[i]);
  }
#else
  for (long i = 0; i < PX_N; i++) d[i] = px_clip(d[i], s->lower[i], s->upper[i]);
#endif
}
