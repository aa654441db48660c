import type { ControllerDesign } from '@kmpc/mpc';
import { createSignals, hasSetter, type Signal, setterPrototype } from '@kmpc/mpc/internal';
import template from './c/controller.h';
import type { ExportCertificate } from './certificate.js';
import { prefixed, shortNames } from './names.js';
import { specialise } from './specialise.js';
import { commentLines, paragraphs } from './text.js';
import type { Unit } from './unit.js';

export function certificateComment(certificate: ExportCertificate): string {
  const { solver, hash, certified, seconds, sampleTime, gflops, target, flashBytes, ramBytes } = certificate;
  const list = (heading: string, items: readonly string[] = []): string[] =>
    items.length > 0
      ? [` *\n * ${heading}`, ...items.map((item) => commentLines(item, ' * - ', ' *   '))]
      : [];
  const rate = target?.description ?? `at ${gflops} GFLOP/s`;
  const verdict = `${certified ? 'Certified' : 'NOT CERTIFIED'}: ${rate} a step takes at most ${seconds} s, and the sample time is ${sampleTime} s.`;
  return [
    '/* A predictive controller, written by kmpc. To change it, change the study and export again.\n *',
    commentLines(verdict),
    commentLines(`Solver: ${solver}. Flash: ${flashBytes} bytes. RAM, with the stack: ${ramBytes} bytes.`),
    ` * Controller hash: ${hash}`,
    ...list('Warnings', certificate.warnings),
    ...list('Proved', certificate.proved),
    ...list('Assumed', certificate.assumed),
    ...list('Not covered', certificate.notCovered),
    ' */',
  ].join('\n');
}

/** The sizes that the header defines. */
export function publicSizes(
  { model, problem, solver, measurements }: ControllerDesign,
  memory: number,
): Record<string, number> {
  const { names } = model;
  const { lift } = model.nonlinear ?? model;
  const { layout, settings, structure } = problem;
  return {
    MEASUREMENTS: measurements.length,
    INPUTS: names.inputs.length,
    DISTURBANCES: names.disturbances.length,
    DISTURBANCE_VALUES: layout.disturbance.length,
    OUTPUTS: names.outputs.length,
    REFERENCES: layout.reference.length,
    HORIZON: settings.horizon,
    LIFTED: layout.lifted.length,
    MOVES: structure.lower.length,
    SLACKS: settings.horizon * settings.softLimits.length,
    ITERATIONS: solver.certificate.iterations,
    MEMORY: memory,
    OWN_LIFT: Number(!lift.emitC && !settings.observer),
  };
}

function notesOn({
  model,
  problem: { settings },
  measurements,
}: ControllerDesign): Record<string, string | false | undefined> {
  const { names } = model;
  const { lift, scaling } = model.nonlinear ?? model;
  const inOrder = (signals: readonly string[]): string | false =>
    signals.length > 0 && `In order: ${signals.join(', ')}`;
  const span = settings.inputDelay ? 'the input delay and the horizon' : 'the horizon';
  return {
    MEASUREMENTS: inOrder(measurements),
    INPUTS: inOrder(names.inputs),
    DISTURBANCES: inOrder(names.disturbances),
    DISTURBANCE_VALUES:
      settings.disturbancePreview && `The disturbances at each sample of ${span}, from this one on`,
    REFERENCES: settings.preview
      ? `The outputs at each sample of ${span}, from the next one on`
      : 'One for each output',
    OWN_LIFT:
      !lift.emitC &&
      !settings.observer &&
      `You must supply the lift "${lift.spec.name}": from ${scaling.centre.length} values in x, in the plant's units, write ${lift.liftedDim} values to out. The certificate allows it ${lift.flops} operations.`,
  };
}

function declareSetter(signal: Signal): string {
  const { description, form, sides, shape } = signal;
  const count = sides[0].length;
  const order =
    count > shape.width ? ` (${shape.width} for each sample of the preview, sample after sample)` : '';
  const refusal =
    form === 'values'
      ? 'Returns 0, with no effect, unless all are finite.'
      : 'A null pointer keeps that side. Returns 0, with no effect, if a value is NaN or a min would exceed its max.';
  const text = `${description} Each array has ${count} ${count === 1 ? 'value' : 'values'}${order}, kept until the next call or reset. ${refusal}`;
  return `/*\n${commentLines(text)}\n */\n${setterPrototype(signal)};`;
}

export function header(
  c: Unit,
  name: string,
  design: ControllerDesign,
  certificate: ExportCertificate,
  sizes: Readonly<Record<string, number>>,
): string {
  const notes = notesOn(design);
  const settable = createSignals({ names: design.model.names, settings: design.problem.settings }).filter(
    hasSetter,
  );
  const macros = Object.entries(sizes).map(
    ([key, value]) =>
      `${notes[key] ? `/*\n${commentLines(notes[key])}\n */\n` : ''}${prefixed(`#define PX_${key} ${value}`, name)}`,
  );
  return `${paragraphs(
    `${certificateComment(certificate)}\n${prefixed('#ifndef PX_H\n#define PX_H', name)}`,
    prefixed(`typedef ${c.real} px_real;`, name),
    macros.join('\n'),
    prefixed(`#define PX_SAMPLE_TIME ${c.literal(design.model.sampleTime)} /* seconds */`, name),
    shortNames(name),
    prefixed(
      specialise(template, {
        ...sizes,
        MAY_MISS: Number(design.problem.settings.maxMissing !== undefined),
      }).replace('/* PX_SETTERS */', paragraphs(...settable.map(declareSetter))),
      name,
    ),
    '#endif',
  )}\n`;
}
