import type { Certificate } from '@kmpc/certify';
import { type CUnit, describeValue, KmpcError, resolveOptions, type SolverCode } from '@kmpc/core';
import type { Controller, ControllerDesign } from '@kmpc/mpc';
import basics from './c/basics.c';
import { certifyExport, type ExportCertificate } from './certificate.js';
import { certificateComment, header, publicSizes } from './header.js';
import { checkName, prefixed } from './names.js';
import { assessDouble, assessFloat } from './precision.js';
import { example, selfTest } from './programs.js';
import { record, type Sample } from './recording.js';
import { builtInWithC } from './released.js';
import { createSurvey } from './survey.js';
import { createUnit, type Precision, type Unit } from './unit.js';

/** Allowances, above what gcc needs at -O2 for a Cortex-M. */
const CODE_BYTES = 16_384;
const BYTES_FOR_A_LINE = 12;
const FRAME_BYTES = 1024;

export interface ExportOptions {
  /** Begins every file name, symbol and macro. Default `controller`. */
  readonly name?: string;
  /** Default `double`. */
  readonly precision?: Precision;
  /** Where single precision cannot hold the solver's accuracy, export at the best that it can. Default false. */
  readonly relaxAccuracy?: boolean;
}

export interface CExport {
  /** Text by file name. */
  readonly files: Readonly<Record<string, string>>;
  readonly certificate: ExportCertificate;
}

/**
 * Fills in the defaults. Call it before long work, so that a bad option is found first.
 * @throws {KmpcError} `invalid-option`.
 */
export function checkExportOptions(options: ExportOptions | undefined): Required<ExportOptions> {
  const resolved = resolveOptions<Required<ExportOptions>>(
    {
      name: { type: 'string', default: 'controller', description: 'the prefix' },
      precision: {
        type: 'string',
        choices: ['double', 'float'],
        default: 'double',
        description: 'the real type',
      },
      relaxAccuracy: { type: 'boolean', default: false, description: 'the best that the type can hold' },
    },
    options,
  );
  checkName(resolved.name);
  return resolved;
}

function writeSolver(c: CUnit, design: ControllerDesign): SolverCode {
  const solver = design.solver.emitC ? design.solver : builtInWithC(design);
  if (solver?.emitC) return solver.emitC(c) ?? {};
  const message = `solver ${describeValue(design.solver.name)} cannot be written as C: it has no emitC`;
  throw new KmpcError('not-exportable', message);
}

const toJson = (certificate: ExportCertificate): string => `${JSON.stringify(certificate, null, 2)}\n`;

/**
 * Writes a controller as C99, with its certificate, an example and a self-test. It resets the controller.
 * @param samples - Consecutive samples of a typical run. The self-test replays them, and single precision is checked on them.
 * @param exercise - Steps the controller that it is given through further runs, on which single precision is checked too.
 * @throws {KmpcError} `invalid-option`, `not-exportable` or `precision-unreachable`.
 */
export function exportC(
  controller: Controller,
  certificate: Certificate,
  samples: readonly Sample[],
  options?: ExportOptions,
  exercise?: (controller: Controller) => void,
): CExport {
  const { name, precision, relaxAccuracy } = checkExportOptions(options);
  const { design } = controller;
  const single = precision === 'float';
  const c = createUnit(precision, true);
  c.sizes({ SINGLE: single });
  c.source(basics);
  const code = design.parts.emitC(c, () => writeSolver(c, design));
  const survey = single ? createSurvey(controller) : undefined;
  const steps = record(survey?.controller ?? controller, samples);
  if (survey) exercise?.(survey.controller);
  const proved = certificate.accuracy ?? Infinity;
  const agreement = survey
    ? assessFloat(design, steps, proved, { code, survey, keepAccuracy: !relaxAccuracy })
    : assessDouble(design, steps, proved);
  agreement.emitC(c);

  const { memory = 0, stack = 0, flops = 0 } = code;
  const sizes = publicSizes(design, memory);
  const file = (unit: Unit): string =>
    `/* Written by kmpc. The header has the interface and the certificate. */\n#include "${name}.h"\n\n#include <math.h>\n#include <string.h>\n\n${prefixed(unit.text(sizes), name)}\n`;
  const source = file(c);
  const exported = certifyExport(
    certificate,
    Math.max(0, flops - certificate.stages.solve) + agreement.flops,
    {
      precision,
      flashBytes: c.tableBytes() + CODE_BYTES + BYTES_FOR_A_LINE * (source.match(/;$/gm)?.length ?? 0),
      ramBytes: (memory + stack + certificate.variables) * c.realBytes + FRAME_BYTES,
    },
    agreement.float,
  );
  return {
    files: {
      [`${name}.h`]: header(c, name, design, exported, sizes),
      [`${name}.c`]: source,
      [`${name}_example.c`]: file(example(precision, steps[0])),
      [`${name}_selftest.c`]: file(selfTest(precision, steps, agreement.tolerance)),
      [`${name}_certificate.json`]: toJson(exported),
    },
    certificate: exported,
  };
}

/** The same export under another certificate, such as one that was timed on a target. */
export function restate({ files, certificate: old }: CExport, certificate: ExportCertificate): CExport {
  const rewrite = (file: string, text: string): string => {
    if (file.endsWith('.json')) return toJson(certificate);
    return file.endsWith('.h')
      ? certificateComment(certificate) + text.slice(certificateComment(old).length)
      : text;
  };
  return {
    files: Object.fromEntries(Object.entries(files).map(([file, text]) => [file, rewrite(file, text)])),
    certificate,
  };
}
