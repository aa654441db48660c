/* Projects a step on its box and the rate limits: the twin of projection.ts, which has the method. */
#ifndef PX_GENERATED
#include "shifted-problem.c"
extern const px_real px_chain_stiffness[PX_N];
#endif /* PX_GENERATED */

#if PX_CHAINED
#define PX_CHAIN_MOVES (PX_N / PX_APPLIED)

/* Every piece is visited, the empty ones too, so the work does not depend on the data. */
static void px_project_chain(const px_origin *restrict o, long input, px_real *restrict d) {
  /* Piece j is gain[j] d + level[j], from edge[j] to edge[j + 1]. */
  px_real edge[2 * PX_CHAIN_MOVES], gain[2 * PX_CHAIN_MOVES], level[2 * PX_CHAIN_MOVES], zeros[PX_CHAIN_MOVES];
  const px_real limit = px_chain_limit[input];
  edge[0] = o->lower[input];
  edge[1] = o->upper[input];
  gain[0] = px_chain_stiffness[input];
  level[0] = -gain[0] * d[input];
  for (long k = 0, i = input + PX_APPLIED;; k++, i += PX_APPLIED) {
    const long pieces = 2 * k + 1;
    long at = 0;
    for (long j = 0; j < pieces; j++) at = (PX_FMA(gain[j], edge[j], level[j]) < 0) & (edge[j] < edge[j + 1]) ? j : at;
    const px_real zero = px_clip(-level[at] / gain[at], edge[at], edge[at + 1]);
    zeros[k] = zero;
    if (k == PX_CHAIN_MOVES - 1) break;

    const px_real gap = o->centre[i - PX_APPLIED] - o->centre[i], down = gap - limit, up = gap + limit;
    const px_real own = px_chain_stiffness[i], pull = -own * d[i], low = o->lower[i], high = o->upper[i];
    for (long j = pieces - 1; j >= at; j--) {
      edge[j + 3] = px_clip(edge[j + 1] + up, low, high);
      level[j + 2] = PX_FMA(gain[j], -up, level[j]) + pull;
      gain[j + 2] = gain[j] + own;
    }
    for (long j = at; j >= 0; j--) {
      edge[j] = px_clip(edge[j] + down, low, high);
      level[j] = PX_FMA(gain[j], -down, level[j]) + pull;
      gain[j] = gain[j] + own;
    }
    edge[at + 1] = px_clip(zero + down, low, high);
    edge[at + 2] = px_clip(zero + up, low, high);
    level[at + 1] = pull;
    gain[at + 1] = own;
  }
  d[PX_N - PX_APPLIED + input] = zeros[PX_CHAIN_MOVES - 1];
  for (long k = PX_CHAIN_MOVES - 2, i = k * PX_APPLIED + input; k >= 0; k--, i -= PX_APPLIED) {
    const px_real next = d[i + PX_APPLIED] - (o->centre[i] - o->centre[i + PX_APPLIED]);
    d[i] = px_clip(zeros[k], next - limit, next + limit);
  }
}
#endif

static inline void px_project(const px_origin *restrict o, px_real *restrict d) {
#if PX_CHAINED
  for (long input = 0; input < PX_APPLIED; input++) {
    if (px_chain_limit[input] < (px_real)INFINITY) px_project_chain(o, input, d);
    else for (long i = input; i < PX_N; i += PX_APPLIED) d[i] = px_clip(d[i], o->lower[i], o->upper[i]);
  }
#else
  for (long i = 0; i < PX_N; i++) d[i] = px_clip(d[i], o->lower[i], o->upper[i]);
#endif
}
