import { spawnSync } from 'node:child_process';

export const strict = (precision) =>
  `-std=c99 -Wall -Wextra -Wpedantic -Werror${precision === 'float' ? ' -Wdouble-promotion -Wfloat-conversion' : ''}`;

export const SANITISE = '-fsanitize=address,undefined -fno-sanitize-recover=all';

/** Runs a shell command and returns what it printed. It throws unless that succeeded. */
export function shell(command, cwd, input) {
  const { status, stdout, stderr } = spawnSync(command, {
    cwd,
    input,
    shell: true,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    timeout: 170_000,
  });
  if (status !== 0)
    throw new Error(`${command} ended with ${status}:\n${stdout.slice(0, 2000)}${stderr.slice(0, 4000)}`);
  return stdout;
}

/**
 * Replays samples through a controller exported as `c`. Each line holds an action (0 step, 1 track,
 * 2 set the previous input and step, 3 set the upper bounds and step, 4 reset and step, 5 move the soft
 * limits and step), the measurement, the three signals and an input. Action 5 needs C_REPLAY_LIMITS, the count of the
 * limits' values, and moves them to `movedLimit`.
 */
export const REPLAY = `#include <stdio.h>
#include "c.h"
static c_state state;
static c_real m[C_MEASUREMENTS], r[C_REFERENCES], ur[C_INPUTS], d[C_DISTURBANCE_VALUES + 1], u[C_INPUTS];
static void get(c_real *out, int count) {
  double value;
  for (int i = 0; i < count; i++) out[i] = scanf("%lf", &value) == 1 ? (c_real)value : 0;
}
int main(void) {
  const c_signals signals = {r, ur, d};
#ifdef C_REPLAY_SELFTEST
  int c_selftest(void);
  if (c_selftest() != 0) return puts("the self-test fails"), 1;
#endif
  c_reset(&state);
  for (int action; scanf("%d", &action) == 1; printf("\\n")) {
    get(m, C_MEASUREMENTS), get(r, C_REFERENCES), get(ur, C_INPUTS), get(d, C_DISTURBANCE_VALUES), get(u, C_INPUTS);
    if (action == 2) c_set_previous_input(&state, u);
    if (action == 3) c_set_input_bounds(&state, NULL, u);
    if (action == 4) c_reset(&state);
#if C_REPLAY_LIMITS
    static c_real min[C_REPLAY_LIMITS], max[C_REPLAY_LIMITS];
    for (int i = 0; i < C_REPLAY_LIMITS; i++) min[i] = u[0] - (c_real)(i % 3) / 8, max[i] = u[0] + (c_real)(i % 5) / 8;
    if (action == 5) c_set_limits(&state, min, max);
#endif
    const int status = action == 1 ? !c_track(&state, m, u, &signals) : (int)c_step(&state, m, &signals, u);
    printf("%d %ld %d %.17g", status, (long)state.iterations, state.outside_training_data, (double)state.planned_violation);
    for (int i = 0; i < C_INPUTS; i++) printf(" %.17g", (double)u[i]);
#ifdef C_REPLAY_MISSING
    printf(" |");
    for (int i = 0; i < C_MEASUREMENTS; i++) printf(" %d", (int)state.missing[i]);
#endif
  }
  return 0;
}
`;

export const movedLimit = (level, index) => ({ min: level - (index % 3) / 8, max: level + (index % 5) / 8 });

/** The compiler's arguments, after the controller's file, for a replay that fails unless the self-test passes. */
export const REPLAY_AFTER_SELFTEST =
  '-DC_SELFTEST_NO_MAIN -DC_REPLAY_SELFTEST -o replay c_selftest.c replay.c -lm';

export const replayText = (samples) =>
  samples
    .map(({ action = 0, measurement, reference, inputReference, disturbance, input }) =>
      [action, ...measurement, ...reference, ...inputReference, ...disturbance, ...input].join(' '),
    )
    .join('\n');

export function replay(folder, samples, program = './replay') {
  return shell(program, folder, replayText(samples))
    .trim()
    .split('\n')
    .map((line) => {
      const [figures, missing] = line.split(' | ').map((part) => part.split(' ').map(Number));
      const [code, iterations, outside, violation, ...input] = figures;
      const status = ['solved', 'invalid-input', 'numerical-failure'][code];
      return { good: code === 0, status, iterations, outside: outside === 1, violation, input, missing };
    });
}
