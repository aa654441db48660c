import { describeWaitStates } from '@kmpc/certify/internal';
import type { Study } from '@kmpc/closed-loop';
import { formatNumber } from '@kmpc/closed-loop/internal';
import { KmpcError, withinPath } from '@kmpc/core';
import { findTarget, type Target, targetNames } from '@kmpc/target';
import { InvalidArgumentError, Option } from 'commander';
import { toCount } from '../flags.js';

export interface TargetFlags {
  readonly target?: string;
  readonly clock?: number;
  readonly waitStates?: number;
  readonly precision?: 'double' | 'float';
}

/** A target as the user has set it up. */
export interface Processor {
  readonly target: Target;
  /** Hertz. */
  readonly clock: number;
  readonly waitStates: number;
}

export function formatHertz(hertz: number): string {
  const power = Math.max(0, Math.min(3, Math.floor(Math.log10(hertz) / 3)));
  return `${formatNumber(hertz / 1000 ** power, 9)} ${['', 'k', 'M', 'G'][power]}Hz`;
}

function toHertz(text: string): number {
  const [, digits, prefix = ''] = /^([\d.e+]+) ?([kMG])?(?:Hz)?$/i.exec(text) ?? [];
  const hertz = Number(digits) * 1000 ** ['', 'k', 'm', 'g'].indexOf(prefix.toLowerCase());
  if (hertz > 0 && hertz < Infinity) return hertz;
  throw new InvalidArgumentError('Expected a frequency, such as 168e6 or 168MHz.');
}

export const targetFlags = (): Option[] => [
  new Option('--target <name>', 'count cycles on this processor, in place of a rate')
    .choices(targetNames)
    .conflicts('gflops'),
  new Option('--clock <hertz>', "the target's clock, such as 168e6 or 168MHz (default: a chip's fastest)")
    .argParser(toHertz)
    .conflicts('gflops'),
  new Option(
    '--wait-states <count>',
    "those of the target's flash (default: what a chip needs at its clock, or 0)",
  )
    .argParser(toCount(0))
    .conflicts('gflops'),
  new Option(
    '--precision <type>',
    "the floating-point type of the C (default: double, or the target's own)",
  ).choices(['double', 'float']),
];

/** The flags over the study. A rate on the command line sets the study's target aside. */
export function chooseProcessor(
  study: Study,
  flags: TargetFlags & { readonly gflops?: number },
): Processor | undefined {
  if (flags.gflops !== undefined) return undefined;
  const saved = study.certificate ?? {};
  const { target = saved.target, clock = saved.clock, waitStates = saved.waitStates } = flags;
  if (target === undefined) {
    if (clock === undefined && waitStates === undefined) return undefined;
    const message = `a clock or wait states need a target: give --target ${targetNames.join(' or ')}, or certificate.target`;
    throw new KmpcError(
      'invalid-option',
      message,
      (saved.clock ?? saved.waitStates) === undefined ? [] : ['certificate'],
    );
  }
  const found = withinPath(['certificate', 'target'], () => findTarget(target));
  const { chip } = found;
  if (chip) {
    const chosen = clock ?? chip.fastestClock;
    const needed = Math.ceil(chosen / chip.flashClock) - 1;
    const refuse = (key: 'clock' | 'waitStates', message: string): never => {
      throw new KmpcError('invalid-option', message, flags[key] === undefined ? ['certificate', key] : []);
    };
    if (chosen > chip.fastestClock)
      refuse(
        'clock',
        `the clock is ${formatHertz(chosen)}, but the ${found.title} runs at up to ${formatHertz(chip.fastestClock)}`,
      );
    if (waitStates !== undefined && waitStates < needed)
      refuse(
        'waitStates',
        `at ${formatHertz(chosen)} the flash of the ${found.title} needs ${describeWaitStates(needed)} or more, not ${waitStates}`,
      );
    return { target: found, clock: chosen, waitStates: waitStates ?? needed };
  }
  if (clock !== undefined) return { target: found, clock, waitStates: waitStates ?? 0 };
  const message = `the target ${target} needs its clock: give --clock, or certificate.clock in hertz`;
  throw new KmpcError('invalid-option', message, flags.target === undefined ? ['certificate', 'target'] : []);
}
