import type { ControllerDesign } from '@kmpc/mpc';
import { fields, type Part, parameterPointers } from './part.js';
import { code, paragraphs } from './text.js';
import type { Writer } from './writer.js';

/** History, lift and estimate: the twin of the observer in @kmpc/mpc. */
export function observer(c: Writer, { model, problem, familiarRange }: ControllerDesign): Part {
  const { lift, delays, names } = model;
  const { layout } = problem;
  const gain = problem.settings.estimatorGain;
  const measurements = names.measurements.length;
  const applied = model.B.columns;
  const inputsAt = (delays + 1) * measurements;
  const means = layout.length - layout.meanLifted.at;
  const at = parameterPointers(layout);

  const liftFunction =
    lift.emitC &&
    code`static void px_lift(const px_real *restrict x, px_real *restrict out) {
  ${lift.emitC(c, 'x', 'out')}
}`;

  const push = code`/* Moves the history on one sample. */
static void px_push(px_state *s, const px_real *measurement) {
  ${
    delays > 0 &&
    code`memmove(s->history + PX_MEASUREMENTS, s->history, ${delays * measurements} * sizeof(px_real));
${delays > 1 && `memmove(s->history + ${inputsAt + applied}, s->history + ${inputsAt}, ${(delays - 1) * applied} * sizeof(px_real));`}
memcpy(s->history + ${inputsAt}, s->applied, sizeof s->applied);`
  }
  memcpy(s->history, measurement, PX_MEASUREMENTS * sizeof(px_real));
}`;

  const estimate =
    gain > 0 &&
    code`static void px_blend(px_real *mean, const px_real *sample, int count, px_real gain) {
  for (int i = 0; i < count; i++) mean[i] += gain * (sample[i] - mean[i]);
}

/* Running means, from which the gradient map takes the model's error and the input's reference.
 * A transition counts only when all of its history was measured. */
static void px_estimate(px_state *s) {
  const px_real one = 1, gain = s->streak > ${delays} ? ${c.literal(gain)} : 0;
  memcpy(s->saved_means, ${at('meanLifted')}, sizeof s->saved_means);
  memcpy(s->saved_input_reference, ${at('inputReference')}, sizeof s->saved_input_reference);
  if (!s->started) memcpy(${at('inputReference')}, s->applied, PX_INPUTS * sizeof(px_real));
  px_blend(${at('inputReference')}, s->applied, PX_INPUTS, ${c.literal(gain)});
  px_blend(${at('meanLifted')}, s->parameters, PX_LIFTED, gain);
  px_blend(${at('meanPreviousLifted')}, s->previous_lifted, PX_LIFTED, gain);
  px_blend(${at('meanPreviousInput')}, s->applied, ${applied}, gain);
  px_blend(${at('meanOne')}, &one, 1, gain);
  ${layout.meanOutput.length > 0 && `px_blend(${at('meanOutput')}, s->history, PX_OUTPUTS, gain);`}
}`;

  const sample = code`static void px_commit(px_state *s) {
  memcpy(s->last_good, s->history, sizeof s->last_good);
  ${gain > 0 && 'memcpy(s->previous_lifted, s->parameters, sizeof s->previous_lifted);'}
  s->started = 1;
  s->streak += s->streak <= ${delays};
}

/* Undoes px_observe: the sample counts as missing, and the history holds the last good one. */
static void px_retract(px_state *s) {
  memcpy(s->history, s->last_good, sizeof s->last_good);
  ${
    gain > 0 &&
    code`memcpy(${at('meanLifted')}, s->saved_means, sizeof s->saved_means);
memcpy(${at('inputReference')}, s->saved_input_reference, sizeof s->saved_input_reference);`
  }
  s->streak = 0;
}

/* Takes in one sample. When it returns 1, px_commit or px_retract must follow. */
static int px_observe(px_state *s, const px_real *measurement, int good) {
  s->outside_training_data = 0;
  ${names.disturbances.length > 0 && `if (!s->started) memcpy(s->applied + PX_INPUTS, ${at('disturbance')}, PX_DISTURBANCES * sizeof(px_real));`}
  for (int i = 0; i < PX_MEASUREMENTS; i++) good &= ${c.math('fabs')}(measurement[i]) < ${c.literal(1e20)};
  if (!good) {
    px_push(s, s->last_good);
    s->streak = 0;
    return 0;
  }
  ${
    familiarRange &&
    code`for (int i = 0; i < PX_MEASUREMENTS; i++) {
  s->outside_training_data |= (measurement[i] < ${c.table('familiar_min', familiarRange.min)}[i]) |
                              (measurement[i] > ${c.table('familiar_max', familiarRange.max)}[i]);
}`
  }
  ${delays > 0 && `/* The first measurement is taken as a plant at rest. */\nfor (int k = 0; k < ${delays} && !s->started; k++) px_push(s, measurement);`}
  px_push(s, measurement);
  px_lift(s->history, s->parameters);
  ${gain > 0 && 'px_estimate(s);'}
  if (px_all_finite(s->parameters, PX_LIFTED)) return 1;
  px_retract(s);
  return 0;
}`;

  return {
    functions: paragraphs(liftFunction, push, estimate, sample),
    fields: fields({
      history: inputsAt + delays * applied,
      last_good: measurements,
      applied,
      previous_lifted: layout.meanLifted.length,
      saved_means: means,
      saved_input_reference: gain > 0 ? names.inputs.length : 0,
    }),
    // The arrays that the lift's code declares.
    stack: [...(liftFunction ?? '').matchAll(/\b(?:double|float) \w+\[(\d+)\]/g)].reduce(
      (sum, match) => sum + Number(match[1]),
      0,
    ),
  };
}
