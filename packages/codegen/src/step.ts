import type { ControllerDesign } from '@kmpc/mpc';
import { affineFunction } from './basics.js';
import { PROTOTYPES } from './header.js';
import { fields, type Part, parameterPointers } from './part.js';
import { limitedResponse, type Split } from './split.js';
import { code, paragraphs } from './text.js';
import type { Writer } from './writer.js';

/** The rate limit's reach, less what single precision could add to previous ± reach. */
function safeReach(c: Writer, { problem: { rateReach, settings } }: ControllerDesign): Float64Array {
  if (c.real === 'double') return rateReach;
  const { min, max } = settings.inputBounds;
  return rateReach.map((reach, at) =>
    Math.max(0, reach - 2 ** -22 * (reach + Math.max(-min[at % min.length], max[at % min.length]))),
  );
}

/** The nearest float that is not outside the bound, so that rounding cannot widen the box. */
function inward(c: Writer, bounds: Float64Array, direction: 1 | -1): Float64Array {
  if (c.real === 'double') return bounds;
  return bounds.map((bound) =>
    direction * (Math.fround(bound) - bound) >= 0 ? bound : bound + direction * 2 ** -24 * Math.abs(bound),
  );
}

function softLimits(c: Writer, design: ControllerDesign): { place: string; measure: string } {
  const { slacks } = design.problem;
  const table = (name: string, key: keyof (typeof slacks)[number]): string =>
    `${c.table(
      name,
      slacks.map((slack) => slack[key]),
    )}[i]`;
  const [min, max] = [table('soft_min', 'min'), table('soft_max', 'max')];
  const forced = limitedResponse(design);
  return {
    place: code`/* A slack's box is the range that the inputs can give its output, clipped to the soft limits. */
px_real output[PX_SLACKS];
for (int i = 0; i < PX_SLACKS; i++) {
  const px_real min = ${min}, max = ${max};
  output[i] = -s->gradient[PX_MOVES + i] / ${table('soft_weight', 'weight')};
  s->lower[PX_MOVES + i] = px_clip(output[i] + ${table('reach_down', 'reachDown')}, min, max);
  s->upper[PX_MOVES + i] = px_clip(output[i] + ${table('reach_up', 'reachUp')}, min, max);
  good &= s->lower[PX_MOVES + i] > ${c.literal(-1e20)} && s->upper[PX_MOVES + i] < ${c.literal(1e20)};
}`,
    measure: code`for (int i = 0; status == PX_SOLVED && i < PX_SLACKS; i++) {
  for (int j = 0; j < PX_MOVES; j++) output[i] += ${c.table('forced', forced.data)}[i * PX_MOVES + j] * s->solution[j];
  const px_real excess = px_max(output[i] - ${max}, ${min} - output[i]);
  s->planned_violation = px_max(s->planned_violation, excess);
}`,
  };
}

/** Signals, limits, the gradient and the public functions: the twin of the controller in @kmpc/mpc. */
export function step(c: Writer, design: ControllerDesign, split?: Split): Part {
  const { layout, settings, slacks, rateReach } = design.problem;
  const { gradientMap, gradientOffset } = split ?? design.problem;
  const n = gradientOffset.length;
  const at = parameterPointers(layout);
  const lowest = inward(c, settings.inputBounds.min, 1);
  const highest = inward(c, settings.inputBounds.max, -1).map((bound, i) => Math.max(bound, lowest[i]));
  const [min, max] = [c.table('input_min', lowest), c.table('input_max', highest)];
  const soft = slacks.length > 0 ? softLimits(c, design) : undefined;
  const disturbed = layout.disturbance.length > 0;
  const offsetFree = settings.estimatorGain > 0;
  const recordDisturbance =
    disturbed && `memcpy(s->applied + PX_INPUTS, ${at('disturbance')}, PX_DISTURBANCES * sizeof(px_real));`;

  const functions = code`/* Keeps each signal that is given and finite. Returns 0 if one is not, or was never given. */
static int px_take_signals(px_state *s, const px_signals *signals) {
  int good = 1;
  if (signals && signals->reference) good &= px_accept(${at('reference')}, signals->reference, PX_REFERENCES);
  ${!offsetFree && `if (signals && signals->input_reference) good &= px_accept(${at('inputReference')}, signals->input_reference, PX_INPUTS);`}
  ${
    disturbed &&
    code`if (signals && signals->disturbance) {
  if (!px_accept(${at('disturbance')}, signals->disturbance, PX_DISTURBANCES)) return 0;
  s->disturbance_known = 1;
}`
  }
  return ${disturbed ? 'good & s->disturbance_known' : 'good'};
}

static px_status px_plan(px_state *s) {
  ${layout.previousInput.length > 0 && `memcpy(${at('previousInput')}, s->applied, PX_INPUTS * sizeof(px_real));`}
  px_gradient(s->parameters, ${c.table('gradient_offset', gradientOffset)}, s->gradient);
  int good = px_all_finite(s->gradient, PX_VARIABLES);
  ${soft?.place}
  const px_status status = good ? px_solve(s) : PX_INVALID_INPUT;
  ${soft?.measure}
  if (status == PX_SOLVED) px_commit(s);
  else px_retract(s);
  return status;
}

${PROTOTYPES.reset} {
  memset(s, 0, sizeof *s);
  for (int i = 0; i < PX_INPUTS; i++) s->applied[i] = px_clip(0, ${min}[i], ${max}[i]);
  for (int i = 0; i < PX_MOVES; i++) {
    s->lower[i] = ${min}[i % PX_INPUTS];
    s->upper[i] = ${max}[i % PX_INPUTS];
  }
}

${PROTOTYPES.step} {
  px_status status = PX_INVALID_INPUT;
  s->iterations = 0;
  s->planned_violation = 0;
  ${
    rateReach.length > 0 &&
    code`/* Rate limits. Should the previous input lie outside the bounds, the bounds win. */
for (int at = 0; at < PX_MOVES; at++) {
  const int i = at % PX_INPUTS;
  const px_real reach = ${c.table('rate_reach', safeReach(c, design))}[at];
  s->lower[at] = px_clip(s->applied[i] - reach, ${min}[i], ${max}[i]);
  s->upper[at] = px_clip(s->applied[i] + reach, ${min}[i], ${max}[i]);
}`
  }
  if (px_observe(s, measurement, px_take_signals(s, signals))) status = px_plan(s);
  for (int i = 0; i < PX_INPUTS; i++) {
    const px_real wanted = status == PX_SOLVED ? s->solution[i] : ${settings.safeInput ? c.table('safe_input', settings.safeInput) : 's->applied'}[i];
    input[i] = s->applied[i] = px_clip(wanted, s->lower[i], s->upper[i]);
  }
  ${recordDisturbance}
  return status;
}

${PROTOTYPES.track} {
  const int known = px_all_finite(input, PX_INPUTS);
  if (!s->started) px_accept(s->applied, input, PX_INPUTS);
  const int good = px_observe(s, measurement, px_take_signals(s, signals) & known);
  if (good) px_commit(s);
  px_accept(s->applied, input, PX_INPUTS);
  ${offsetFree && `px_accept(${at('inputReference')}, input, PX_INPUTS);`}
  ${recordDisturbance}
  return good;
}

${PROTOTYPES.setPreviousInput} { return px_accept(s->applied, input, PX_INPUTS); }`;

  return {
    functions: paragraphs(
      affineFunction(
        c,
        'gradient',
        "the gradient map: from the lifted state and signals to the QP's gradient",
        gradientMap,
      ),
      functions,
    ),
    fields: fields({ parameters: layout.length, gradient: n, lower: n, upper: n }),
    stack: n + slacks.length,
  };
}
