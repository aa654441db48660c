import type { SolverRecipe } from '@kmpc/core';
import { affineFunction } from './basics.js';
import { fields, type Part } from './part.js';
import { code, paragraphs } from './text.js';
import type { Writer } from './writer.js';

export function fastGradient(c: Writer, recipe: Extract<SolverRecipe, { method: 'fast-gradient' }>): Part {
  const { earlyStop, warmStart, stepSize } = recipe;
  const n = stepSize.length;
  const centre = '(s->lower[i] + s->upper[i]) / 2';
  const solve = code`/* Nesterov's projected fast-gradient method. The first step has no momentum: that is what makes
 * the count hold for every gradient. */
static px_status px_solve(px_state *s) {
  px_real offset[PX_VARIABLES], v[PX_VARIABLES], next[PX_VARIABLES], x[PX_VARIABLES];
  px_real momentum = 0;
  for (int i = 0; i < PX_VARIABLES; i++) {
    offset[i] = -${c.table('step_size', stepSize)}[i] * s->gradient[i];
    x[i] = ${warmStart ? `s->warm ? px_clip(s->solution[i], s->lower[i], s->upper[i]) : ${centre}` : centre};
    v[i] = x[i];
  }
  for (int k = 1; k <= PX_ITERATIONS; k++) {
    ${earlyStop && 'px_real moved = 0;'}
    px_descend(v, offset, next);
    for (int i = 0; i < PX_VARIABLES; i++) {
      const px_real clipped = px_clip(next[i], s->lower[i], s->upper[i]);
      ${
        earlyStop &&
        `const px_real move = (v[i] - clipped) * ${c.table(
          'weight',
          recipe.preconditioner.map((p) => 1 / p),
        )}[i];\nmoved += move * move;`
      }
      v[i] = clipped + momentum * (clipped - x[i]);
      x[i] = clipped;
    }
    s->iterations = k;
    ${earlyStop && `if (moved <= ${c.literal(recipe.stopThreshold)}) break;`}
    momentum = ${c.literal(recipe.momentum)};
  }
  /* Clipping would hide an overflow, so look before it. */
  if (!px_all_finite(next, PX_VARIABLES)) return PX_NUMERICAL_FAILURE;
  memcpy(s->solution, x, sizeof x);
  ${warmStart && 's->warm = 1;'}
  return PX_SOLVED;
}`;
  return {
    functions: paragraphs(
      affineFunction(c, 'descend', 'the identity less the scaled Hessian', recipe.stepMatrix),
      solve,
    ),
    fields: fields({}),
    stack: 5 * n,
  };
}
