import type { Certificate } from '@kmpc/certify';
import { describeValue, KmpcError, resolveOptions } from '@kmpc/core';
import type { Controller, ControllerDesign } from '@kmpc/mpc';
import { BASICS } from './basics.js';
import { certifyExport, type ExportCertificate } from './certificate.js';
import { fastGradient } from './fast-gradient.js';
import { header, STATE_SCALAR_BYTES } from './header.js';
import { interiorPoint } from './interior-point.js';
import { observer } from './observer.js';
import type { Part } from './part.js';
import { askedAccuracy, checkSinglePrecision } from './precision.js';
import { example, selfTest } from './programs.js';
import { record, type Sample } from './recording.js';
import { correctionFlops, type Split, splitSoftLimits } from './split.js';
import { step } from './step.js';
import { paragraphs } from './text.js';
import { createWriter, type Precision, type Writer } from './writer.js';

/** Allowances, above what gcc needs at -O2 for a Cortex-M. */
const CODE_BYTES = 16_384;
const BYTES_FOR_A_LINE_OF_LIFT = 24;
const FRAME_BYTES = 1024;

export interface ExportOptions {
  /** Begins every file name, symbol and macro. Default `controller`. */
  readonly name?: string;
  /** Default `double`. */
  readonly precision?: Precision;
}

export interface CExport {
  /** Text by file name. */
  readonly files: Readonly<Record<string, string>>;
  readonly certificate: ExportCertificate;
}

function readOptions(options: ExportOptions | undefined): Required<ExportOptions> {
  const resolved = resolveOptions<Required<ExportOptions>>(
    {
      name: { type: 'string', default: 'controller', description: 'the prefix' },
      precision: {
        type: 'string',
        choices: ['double', 'float'],
        default: 'double',
        description: 'the real type',
      },
    },
    options,
  );
  // The header must not shadow one that the code includes.
  if (/^[A-Za-z][A-Za-z0-9_]{0,39}$/.test(resolved.name) && !/^(math|string)$/i.test(resolved.name))
    return resolved;
  const expected =
    'a letter followed by at most 39 letters, digits or underscores, other than math and string';
  throw new KmpcError('invalid-option', `the name is ${describeValue(resolved.name)}, expected ${expected}`);
}

function solverPart(c: Writer, design: ControllerDesign, split?: Split): Part {
  const { recipe, name } = design.solver;
  if (recipe?.method === 'interior-point') return interiorPoint(c, design, recipe, split);
  if (recipe?.method === 'fast-gradient') return fastGradient(c, recipe);
  throw new KmpcError(
    'not-exportable',
    `solver ${describeValue(name)} cannot be written as C, expected ipm or fgm`,
  );
}

/**
 * Writes a controller as C99, with its certificate, an example and a self-test. It resets the controller.
 * @param samples - Consecutive samples of a typical run. The self-test replays them, and single precision is checked on them.
 * @throws {KmpcError} `invalid-option`, `not-exportable` or `precision-unreachable`.
 */
export function exportC(
  controller: Controller,
  certificate: Certificate,
  samples: readonly Sample[],
  options?: ExportOptions,
): CExport {
  const { name, precision } = readOptions(options);
  const { design } = controller;
  const c = createWriter(precision);
  const splits =
    precision === 'float' &&
    design.solver.recipe?.method === 'interior-point' &&
    design.problem.slacks.length > 0;
  const split = splits ? splitSoftLimits(design) : undefined;
  const parts = [observer(c, design), solverPart(c, design, split), step(c, design, split)];
  const steps = record(controller, samples);
  const fields = parts.flatMap((part) => part.fields);
  const reals = [...fields.map(({ length }) => length), ...parts.map(({ stack }) => stack)].reduce(
    (a, b) => a + b,
    certificate.variables,
  );
  const tables = c.tables();
  const exported = certifyExport(certificate, split ? correctionFlops(split, certificate.iterations) : 0, {
    precision,
    flashBytes: tables.bytes + CODE_BYTES + BYTES_FOR_A_LINE_OF_LIFT * parts[0].functions.split('\n').length,
    ramBytes: reals * c.realBytes + STATE_SCALAR_BYTES + FRAME_BYTES,
    roundingError: precision === 'float' ? checkSinglePrecision(design, steps, split) : null,
  });
  // An early stop may come a step apart in two precisions, and either answer keeps the promise.
  const share = design.solver.recipe?.earlyStop ? 2 : precision === 'float' ? 1 : 1e-3;
  const tolerance = askedAccuracy(design).map((asked) => share * asked);

  const opening = `/* A predictive controller, written by kmpc. Its header has the interface and the certificate. */
#include "%name.h"

#include <math.h>
#include <string.h>

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "This code must see NaN and infinity to catch faults. Compile it without -ffast-math."
#endif`;
  const texts = {
    '.h': header(c, design, exported, fields),
    '.c': `${paragraphs(opening, BASICS, tables.text, ...parts.map(({ functions }) => functions))}\n`,
    '_example.c': example(createWriter(precision), '%name', steps[0]),
    '_selftest.c': selfTest(createWriter(precision), '%name', steps, tolerance),
  };
  const prefixes: Record<string, string> = { px_: `${name}_`, PX_: `${name.toUpperCase()}_`, '%name': name };
  const files = Object.entries(texts).map(([suffix, text]) => [
    name + suffix,
    text.replace(/\bpx_|\bPX_|%name/g, (mark) => prefixes[mark]),
  ]);
  return {
    files: {
      ...Object.fromEntries(files),
      [`${name}_certificate.json`]: `${JSON.stringify(exported, null, 2)}\n`,
    },
    certificate: exported,
  };
}
