import type { ControllerDesign } from '@kmpc/mpc';
import type { ExportCertificate } from './certificate.js';
import type { Field } from './part.js';
import { code, commentLines } from './text.js';
import type { Writer } from './writer.js';

export const PROTOTYPES = {
  reset: 'void px_reset(px_state *s)',
  step: 'px_status px_step(px_state *s, const px_real *measurement, const px_signals *signals, px_real *input)',
  track:
    'int px_track(px_state *s, const px_real *measurement, const px_real *input, const px_signals *signals)',
  setPreviousInput: 'int px_set_previous_input(px_state *s, const px_real *input)',
} as const;

/** The struct's members that are not arrays, and room for its padding, at 8 bytes each. */
export const STATE_SCALAR_BYTES = 8 * 8;

function certificateComment(certificate: ExportCertificate): string {
  const { solver, hash, certified, seconds, sampleTime, gflops, flashBytes, ramBytes } = certificate;
  const list = (heading: string, items: readonly string[]): string =>
    [` *\n * ${heading}`, ...items.map((item) => commentLines(item, ' * - ', ' *   '))].join('\n');
  const verdict = `${certified ? 'Certified' : 'NOT CERTIFIED'}: at ${gflops} GFLOP/s a step takes at most ${seconds} s, and the sample time is ${sampleTime} s.`;
  return `/* A predictive controller, written by kmpc. To change it, change the study and export again.
 *
${commentLines(verdict)}
${commentLines(`Solver: ${solver}. Flash: ${flashBytes} bytes. RAM, with the stack: ${ramBytes} bytes.`)}
 * Controller hash: ${hash}
${list('Proved', certificate.proved)}
${list('Assumed', certificate.assumed)}
${list('Not covered', certificate.notCovered)}
 */`;
}

export function header(
  c: Writer,
  { model, problem }: ControllerDesign,
  certificate: ExportCertificate,
  fields: readonly Field[],
): string {
  const { names, lift, sampleTime } = model;
  const { horizon, preview, moveAt } = problem.settings;
  const named = (macro: string, signals: readonly string[]): string =>
    `${signals.length > 0 ? `/*\n${commentLines(`In order: ${signals.join(', ')}`)}\n */\n` : ''}#define PX_${macro} ${signals.length}`;
  return code`${certificateComment(certificate)}
#ifndef PX_H
#define PX_H

#ifdef __cplusplus
extern "C" {
#endif

typedef ${c.real} px_real;

${named('MEASUREMENTS', names.measurements)}
${named('INPUTS', names.inputs)}
${named('DISTURBANCES', names.disturbances)}
#define PX_OUTPUTS ${names.outputs.length}
#define PX_REFERENCES ${problem.layout.reference.length} /* ${preview ? 'the outputs at each of the next PX_HORIZON samples' : 'one for each output'} */
#define PX_HORIZON ${horizon}
#define PX_SAMPLE_TIME ${c.literal(sampleTime)} /* seconds */
#define PX_LIFTED ${lift.liftedDim}
#define PX_MOVES ${(moveAt[horizon - 1] + 1) * names.inputs.length}
#define PX_SLACKS ${problem.slacks.length}
#define PX_VARIABLES (PX_MOVES + PX_SLACKS)
#define PX_ITERATIONS ${certificate.iterations}

typedef enum { PX_SOLVED, PX_INVALID_INPUT, PX_NUMERICAL_FAILURE } px_status;

/* A null pointer, to this or in it, keeps the last value. References begin at 0. */
typedef struct {
  const px_real *reference;       /* PX_REFERENCES values */
  const px_real *input_reference; /* PX_INPUTS values; an offset-free controller sets its own */
  const px_real *disturbance;     /* PX_DISTURBANCES values, needed at least once if there are any */
} px_signals;

/* All that changes. The caller owns it, and nothing else is written to. */
typedef struct {
  /* About the last step, to be read. */
  int iterations;
  int outside_training_data;     /* a measurement was far outside the training data */
  px_real planned_violation;     /* the most by which the plan crosses a soft limit */
  px_real solution[PX_VARIABLES]; /* when solved, begins with the planned moves, PX_INPUTS each */
  /* Private. */
  int started, streak, warm, disturbance_known;
  ${fields.map(({ name, length }) => `px_real ${name}[${length}];`).join('\n')}
} px_state;

/* Call once before the first step, and again to forget history, estimate and signals. */
${PROTOTYPES.reset};

/* One sample. Writes PX_INPUTS values to input: the safe input unless the status is PX_SOLVED. */
${PROTOTYPES.step};

/* One sample under manual control, in place of px_step, so that the next step takes over without
 * a bump. Here input is what the operator applies now. Returns 0 when the data is not finite. */
${PROTOTYPES.track};

/* Says what was really applied since the last sample. Returns 0, with no effect, unless finite. */
${PROTOTYPES.setPreviousInput};
${
  !lift.emitC &&
  `
/* YOU MUST SUPPLY THIS FUNCTION.
${commentLines(`It is the lift "${lift.spec.name}": from ${model.scaling.centre.length} values in x, in the plant's units, write PX_LIFTED values to out. The certificate allows it ${lift.flops} operations.`)}
 */
void px_lift(const px_real *x, px_real *out);`
}

#ifdef __cplusplus
}
#endif

#endif
`;
}
