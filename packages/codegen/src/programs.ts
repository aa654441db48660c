// The two programs that come with a controller.
import type { RecordedStep } from './recording.js';
import { code } from './text.js';
import type { Writer } from './writer.js';

const COLUMNS = [
  'measurement',
  'reference',
  'inputReference',
  'disturbance',
  'previousInput',
  'input',
] as const;

export function example(c: Writer, name: string, first: RecordedStep): string {
  const disturbed = first.disturbance.length > 0;
  const body = code`/* Replace these two with your hardware's. */
static void px_read_sensors(px_real *measurement) {
  for (int i = 0; i < PX_MEASUREMENTS; i++) measurement[i] = ${c.table('measurement', first.measurement)}[i];
}

static volatile px_real px_actuators[PX_INPUTS];

static void px_write_actuators(const px_real *input) {
  for (int i = 0; i < PX_INPUTS; i++) px_actuators[i] = input[i];
}

int main(void) {
  static px_state state;
  const px_signals signals = {${c.table('reference', first.reference)}, NULL, ${disturbed ? c.table('disturbance', first.disturbance) : 'NULL'}};
  int faults = 0;
  px_reset(&state);
  /* On a target, run this loop's body once every PX_SAMPLE_TIME seconds. */
  for (int sample = 0; sample < 10; sample++) {
    px_real measurement[PX_MEASUREMENTS], input[PX_INPUTS];
    px_read_sensors(measurement);
    faults += px_step(&state, measurement, &signals, input) != PX_SOLVED;
    px_write_actuators(input);
  }
  return faults;
}`;
  return `/* How to call the controller: cc -std=c99 -O2 ${name}.c ${name}_example.c -lm */
#include "${name}.h"

#include <string.h>

${c.tables().text}

${body}
`;
}

/** `tolerance` holds one value for each input. */
export function selfTest(
  c: Writer,
  name: string,
  steps: readonly RecordedStep[],
  tolerance: Float64Array,
): string {
  const row = (column: (typeof COLUMNS)[number]): string => {
    const width = steps[0][column].length;
    if (width === 0) return 'NULL';
    const hint = column.replace(/[A-Z]/, (letter) => `_${letter.toLowerCase()}`);
    // A signal that never changes is stored once.
    const constant = steps.every((step) => step[column].every((value, i) => value === steps[0][column][i]));
    return constant
      ? c.table(hint, steps[0][column])
      : `${c.table(
          hint,
          steps.flatMap((step) => [...step[column]]),
        )} + k * ${width}`;
  };
  const body = code`/* Returns the number of recorded steps whose status or input differs: 0 is a pass. */
int px_selftest(void);

int px_selftest(void) {
  static px_state state;
  int failures = 0;
  px_reset(&state);
  for (int k = 0; k < ${steps.length}; k++) {
    const px_signals signals = {${row('reference')}, ${row('inputReference')}, ${row('disturbance')}};
    const px_real *const expected = ${row('input')};
    px_real input[PX_INPUTS];
    px_set_previous_input(&state, ${row('previousInput')});
    const int solved = px_step(&state, ${row('measurement')}, &signals, input) == PX_SOLVED;
    int passed = solved == (${c.table(
      'solved',
      steps.map(({ solved }) => Number(solved)),
    )}[k] > 0);
    for (int i = 0; i < PX_INPUTS; i++) passed &= ${c.math('fabs')}(input[i] - expected[i]) <= ${c.table('tolerance', tolerance)}[i];
    failures += !passed;
  }
  return failures;
}

#ifndef PX_SELFTEST_NO_MAIN
int main(void) { return px_selftest() != 0; }
#endif`;
  return `/* Replays recorded steps, and compares the inputs with those that kmpc computed.
 * cc -std=c99 -O2 ${name}.c ${name}_selftest.c -lm && ./a.out && echo passed
 * To call px_selftest from your own firmware, define PX_SELFTEST_NO_MAIN. */
#include "${name}.h"

#include <math.h>
#include <string.h>

${c.tables().text}

${body}
`;
}
