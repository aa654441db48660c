import type { SolverRecipe } from '@kmpc/core';
import type { ControllerDesign } from '@kmpc/mpc';
import { affineFunction } from './basics.js';
import { newtonSolve } from './newton.js';
import { fields, type Part } from './part.js';
import { CORRECTION, CORRECTION_PERIOD, type Split, splitSlope } from './split.js';
import { code, paragraphs } from './text.js';
import type { Writer } from './writer.js';

export function interiorPoint(
  c: Writer,
  { problem: { qp } }: ControllerDesign,
  recipe: Extract<SolverRecipe, { method: 'interior-point' }>,
  split?: Split,
): Part {
  const n = qp.lower.length;
  const tail = qp.diagonalTail;
  const width = 4 * Math.ceil((n - tail) / 4);
  const rows = tail + width;
  const newton = newtonSolve(width, tail);
  const [sqrt, abs] = [c.math('sqrt'), c.math('fabs')];
  const slope = split
    ? splitSlope(c, split)
    : affineFunction(c, 'slope', 'the Hessian', { rows: n, columns: n, data: qp.hessian });
  const hessian = c.table(split ? 'hessian' : 'slope', qp.hessian);

  const scale = code`/* Maps the box to the unit box, and scales the cost so that the starting point is near the path. */
static int px_scale(px_state *s) {
  px_real centre[PX_VARIABLES], f[PX_VARIABLES], h[PX_VARIABLES];
  px_real scale = ${c.literal(c.real === 'float' ? 1e-30 : 1e-290)};
  for (int i = 0; i < PX_VARIABLES; i++) {
    f[i] = (s->upper[i] - s->lower[i]) / 2;
    centre[i] = s->lower[i] + f[i];
  }
  px_slope(centre, s->gradient, h);
  for (int i = 0; i < PX_VARIABLES; i++) {
    h[i] *= f[i];
    scale = px_max(scale, px_max(${abs}(h[i]), ${c.table('scale_floor', recipe.scaleFloor)}[i] * f[i] * f[i]));
  }
  const px_real to_start = ${c.literal(1 / Math.sqrt(n + 1))} / scale;
  const px_real to_unit = ${sqrt}(2 * to_start);
  ${split && 's->cost_scale[0] = 2 * to_start;'}
  for (int k = 0; k < PX_ROWS; k++) {
    s->gamma[k] = s->theta[k] = s->alpha[k] = s->omega[k] = 1;
    s->z[k] = s->diagonal[k] = 0;
  }
  for (int i = 0; i < PX_VARIABLES; i++) f[i] *= to_unit;
  for (int i = 0; i < PX_VARIABLES; i++) {
    const px_real *const row = ${hessian} + i * PX_VARIABLES;
    const int k = px_place(i);
    const px_real start = h[i] * to_start;
    s->gamma[k] -= start;
    s->theta[k] += start;
    s->diagonal[k] = f[i] * row[i] * f[i];
    for (int j = i + 1; j < PX_MOVES; j++) s->matrix[i * PX_WIDTH + j] = f[i] * row[j] * f[j];
    ${tail > 0 && 'for (int j = 0; i >= PX_MOVES && j < PX_MOVES; j++) s->factor[k * PX_WIDTH + j] = f[i] * row[j] * f[j];'}
  }
  return px_all_finite(h, PX_VARIABLES) && isfinite(scale);
}`;

  const earlyStop = code`/* Aim at the least tau that keeps the iterate near the path. */
px_real sum = 0, gap = 0;
for (int i = 0; i < PX_SLACKS + PX_MOVES; i++) {
  const px_real above = s->gamma[i] * s->alpha[i], below = s->theta[i] * s->omega[i];
  sum += ${sqrt}(above) + ${sqrt}(below);
  gap += above + below;
}
if (gap <= ${c.literal(recipe.tolerance)}) break;
const px_real least = (sum - ${sqrt}(sum * sum - ${c.literal(2 * n - 0.5)} * gap)) / ${c.literal(2 * n - 0.5)};
if (least < tau) tau = least;`;

  const solve = code`/* Algorithm 1 of Wu, Ganko and Braatz: full Newton steps along the central path. */
static px_status px_solve(px_state *s) {
  px_real a[PX_ROWS], b[PX_ROWS], p[PX_ROWS], q[PX_ROWS];
  px_real tau = 1;
  int sound = px_scale(s);
  for (int k = 1; k <= PX_ITERATIONS; k++) {
    ${recipe.earlyStop && earlyStop}
    for (int i = 0; i < PX_ROWS; i++) {
      a[i] = s->gamma[i] / s->alpha[i];
      b[i] = s->theta[i] / s->omega[i];
    }
    /* Apart, because errno keeps a loop with a square root from vectorising. */
    for (int i = 0; i < PX_ROWS; i++) {
      p[i] = ${sqrt}(a[i]);
      q[i] = ${sqrt}(b[i]);
    }
    for (int i = 0; i < PX_ROWS; i++) {
      p[i] = 2 * (p[i] * tau - s->gamma[i]);
      q[i] = 2 * (q[i] * tau - s->theta[i]);
      s->pivot[i] = s->diagonal[i] + (a[i] + b[i]);
      s->step[i] = q[i] - p[i];
    }
    ${split && `if (k % ${CORRECTION_PERIOD} == 0) px_correct(s);`}
    sound &= px_newton(s);
    for (int i = 0; i < PX_ROWS; i++) {
      s->gamma[i] += p[i] + a[i] * s->step[i];
      s->theta[i] += q[i] - b[i] * s->step[i];
      s->alpha[i] -= s->step[i];
      s->omega[i] += s->step[i];
      s->z[i] += s->step[i];
    }
    tau *= ${c.literal(recipe.shrink)};
    s->iterations = k;
  }
  /* Solved means that the last iterate is interior and has the promised gap, to rounding. */
  px_real final_gap = 0;
  for (int i = 0; i < PX_VARIABLES; i++) {
    const int k = px_place(i);
    const px_real half_width = (s->upper[i] - s->lower[i]) / 2;
    sound &= (s->gamma[k] > 0) & (s->theta[k] > 0) & (s->alpha[k] > 0) & (s->omega[k] > 0);
    final_gap += s->gamma[k] * s->alpha[k] + s->theta[k] * s->omega[k];
    s->solution[i] = px_clip(s->lower[i] + half_width + half_width * s->z[k], s->lower[i], s->upper[i]);
  }
  return sound && final_gap <= ${c.literal(recipe.tolerance * 1.001)} ? PX_SOLVED : PX_NUMERICAL_FAILURE;
}`;

  const place = `/* Where variable i lies in the solver's vectors, which hold the slacks first. */
static int px_place(int i) { return i < PX_MOVES ? PX_SLACKS + i : i - PX_MOVES; }`;
  return {
    functions: paragraphs(newton.functions, slope, place, scale, split && CORRECTION, solve),
    fields: [
      ...newton.fields,
      ...fields({
        gamma: rows,
        theta: rows,
        alpha: rows,
        omega: rows,
        z: rows,
        diagonal: rows,
        cost_scale: split ? 1 : 0,
      }),
    ],
    stack: newton.stack + 4 * rows + 4 * n,
  };
}
