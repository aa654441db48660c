// The two programs that come with a controller.
import { type Signal, sideNames, snakeCase } from '@kmpc/mpc/internal';
import exampleSource from './c/example.c';
import selfTestSource from './c/selftest.c';
import type { RecordedStep } from './recording.js';
import { createUnit, type Precision, type Unit } from './unit.js';

export function example(precision: Precision, { measurement, signals }: RecordedStep): Unit {
  const c = createUnit(precision);
  // The example must not begin with a missing measurement.
  c.tables({ measurement: measurement.map((value) => value || 0) });
  for (const { name, required, sides } of signals)
    if ((required || name === 'reference') && sides[0].length > 0) c.tables({ [name]: sides[0] });
  c.source(exampleSource);
  return c;
}

/** Writes a table with a row for each step, or one row if they are all the same. Returns the address of step k's. */
function tabulate(c: Unit, name: string, rows: readonly Float64Array[]): string {
  const [first] = rows;
  const isConstant = rows.every((row) => row.every((value, i) => value === first[i]));
  c.sizes({ [`${name.toUpperCase()}_STRIDE`]: isConstant ? 0 : first.length });
  c.tables({ [name]: isConstant ? first : rows.flatMap((row) => [...row]) });
  return `px_${name} + k * PX_${name.toUpperCase()}_STRIDE`;
}

/** The statement that gives a signal at step k, from the step at which it was first given. `steps` has it at each. */
function replaySignal(c: Unit, steps: readonly Signal[]): string[] {
  const [signal] = steps;
  const first = steps.findIndex(({ given }) => given);
  if (first < 0 || signal.shape.width === 0) return [];
  const name = snakeCase(signal.name);
  const addresses = sideNames(signal).map((side, i) =>
    tabulate(
      c,
      signal.inStruct ? name : `${name}_${side}`,
      steps.map(({ sides }) => sides[i]),
    ),
  );
  const statement = signal.inStruct
    ? `signals.${name} = ${addresses[0]}`
    : `px_set_${name}(&state, ${addresses.join(', ')})`;
  return [`${first > 0 ? `if (k >= ${first}) ` : ''}${statement};`];
}

/** `tolerance` holds one value for each input. */
export function selfTest(
  precision: Precision,
  steps: readonly RecordedStep[],
  tolerance: Float64Array,
): Unit {
  const c = createUnit(precision);
  for (const column of ['measurement', 'previousInput', 'input'] as const)
    tabulate(
      c,
      snakeCase(column),
      steps.map((step) => step[column]),
    );
  const statements = steps[0].signals.flatMap((_, i) =>
    replaySignal(
      c,
      steps.map(({ signals }) => signals[i]),
    ),
  );
  c.sizes({ STEPS: steps.length });
  c.tables({ tolerance, solved: steps.map(({ solved }) => Number(solved !== undefined)) });
  c.source(selfTestSource.replace('/* PX_SIGNALS */', statements.join('\n    ')));
  return c;
}
