// A certificate whose time is counted on a target, and not assumed from a rate.
import { describeWaitStates, retimedClaims, reviseClaims } from '@kmpc/certify/internal';
import { type Design, type Environment, exportStudy } from '@kmpc/closed-loop';
import { formatCount, restate } from '@kmpc/closed-loop/internal';
import type { CExport, ExportCertificate, ExportOptions } from '@kmpc/codegen';
import { KmpcError } from '@kmpc/core';
import { type Measurement, measureExport } from '@kmpc/target';
import { warn } from '../output.js';
import { requirePass } from '../self-test.js';
import { formatHertz, type Processor } from './flags.js';

/** Nine steps are traced from each recorded one, six of them in full. These limits keep that to seconds. */
const MOST_SAMPLES = 8;
const TRACED_FLOPS = 3e7;
const COST_OF_A_SOFTWARE_FLOP = 20;

export interface TargetCertificate extends Omit<ExportCertificate, 'target'> {
  readonly target: Pick<Measurement, 'instructions' | 'cycles' | 'stackBytes' | 'compiler' | 'emulator'> & {
    readonly name: string;
    readonly description: string;
    readonly clock: number;
    readonly waitStates: number;
    readonly seconds: number;
    readonly flags: string;
    readonly counted: readonly string[];
    readonly measured: readonly string[];
  };
}

export interface TargetExport extends CExport, Pick<Measurement, 'functions'> {
  readonly certificate: TargetCertificate;
  /** In words. Undefined when it was not run. */
  readonly selfTest?: string;
}

/** What the verdict's own line says of the memory. */
function describeMemory(waitStates: number, isCached: boolean): string {
  if (waitStates === 0) return 'with no wait states in its flash or RAM';
  return `with ${describeWaitStates(waitStates)}${isCached ? ' and its flash caches on' : ''}`;
}

function describeCount(waitStates: number, { isCached, library }: Measurement): string[] {
  const waits = isCached
    ? ", and the wait states on every miss of the flash's caches, which each step finds empty"
    : ', and the wait states on every fetch and on every load that is not from the stack';
  return [
    'Every instruction from the entry of the step to its return, library functions included, as often as in the traced step that ran it most.',
    `Each at its worst published cycles, with a full pipeline refill for a taken branch${waitStates > 0 ? waits : ''}.`,
    ...(library.swept.length > 0
      ? [
          `Every call of ${library.swept.join(', ')} at its worst, from a sweep over the whole range of its arguments.`,
        ]
      : []),
  ];
}

/** @throws {KmpcError} `too-large`. */
function requireRoom({ title, chip }: Processor['target'], measurement: Measurement): void {
  for (const [key, memory] of [
    ['flashBytes', 'flash'],
    ['ramBytes', 'RAM'],
  ] as const) {
    if (!chip || measurement[key] <= chip[key]) continue;
    const message = `the controller needs ${formatCount(measurement[key])} bytes of ${memory}, and the ${title} has ${formatCount(chip[key])}`;
    throw new KmpcError('too-large', message, [], 'shorten the horizon, or use moveBlocks');
  }
}

/** Said once, though a plan counts many designs. */
const toldReasons = new Set<string>();

function tellFallback({ flashCache }: Processor['target'], reason: string): void {
  if (toldReasons.has(reason)) return;
  toldReasons.add(reason);
  const uncached = flashCache ? " The log shows no data addresses, so the flash's caches get no credit." : '';
  warn(`${reason}, so the count is read from QEMU's log, which takes minutes for a large step.${uncached}`);
}

function describeSteps({ steps, emulator, selfTestFailures }: Measurement): string[] {
  const cycles = steps.filter(({ solved }) => solved).map((step) => step.cycles);
  const range = [Math.min(...cycles), Math.max(...cycles)].map(formatCount).join(' to ');
  return [
    `The instructions run in ${steps.length} ordinary, saturated and faulty steps under ${emulator}, with any early stop held off. The ${cycles.length} solved ones take ${range} cycles.`,
    'The flash of the linked controller with its library functions, and the deepest stack of those steps.',
    ...(selfTestFailures === undefined ? [] : ['The self-test, which passes there.']),
  ];
}

function certifyOn(
  { target, clock, waitStates }: Processor,
  base: ExportCertificate,
  measurement: Measurement,
): TargetCertificate {
  const { instructions, cycles, stackBytes, flashBytes, ramBytes, compiler, emulator } = measurement;
  const seconds = cycles / clock;
  const flags = target.flags.join(' ');
  const { isCached, library } = measurement;
  return {
    ...base,
    // The rate that the code reaches, so that the time is still the count over the rate.
    gflops: base.flops / seconds / 1e9,
    seconds,
    certified: seconds <= base.sampleTime,
    flashBytes,
    ramBytes,
    ...reviseClaims(
      base,
      [
        ...retimedClaims(base, seconds),
        { kind: 'runtime', language: 'C', hasTarget: true },
        { kind: 'compiler', compiler, flags },
        { kind: 'cycleTable', source: target.timing.source, waitStates },
        { kind: 'tracedPaths', tracedCalls: library.traced },
        isCached &&
          target.flashCache && {
            kind: 'flashCache',
            source: target.flashCache.source,
            setting: target.flashCache.setting,
          },
      ],
      ['processorRate', 'memoryAllowances'],
    ),
    target: {
      name: target.name,
      description: `on ${target.article} ${target.title} at ${formatHertz(clock)} ${describeMemory(waitStates, isCached)}`,
      clock,
      waitStates,
      instructions,
      cycles,
      seconds,
      stackBytes,
      compiler,
      flags,
      emulator,
      counted: describeCount(waitStates, measurement),
      measured: describeSteps(measurement),
    },
  };
}

/** Exports a design, and certifies that very C. */
export async function exportForTarget(
  design: Design,
  environment: Environment,
  processor: Processor,
  {
    name,
    precision = processor.target.precision,
    selfTest = true,
  }: ExportOptions & { selfTest?: boolean } = {},
): Promise<TargetExport> {
  const { target, waitStates } = processor;
  const exported = await exportStudy(design, environment, { name, precision });
  const work =
    exported.certificate.flops *
    (precision === 'double' && target.precision === 'float' ? COST_OF_A_SOFTWARE_FLOP : 1);
  const samples = Math.max(1, Math.min(MOST_SAMPLES, Math.floor(TRACED_FLOPS / work)));
  const measurement = await measureExport(exported.files, target, {
    waitStates,
    samples,
    selfTest,
    onFallback: (reason) => tellFallback(target, reason),
  });
  requireRoom(target, measurement);
  const { selfTestFailures: failures, functions } = measurement;
  const certificate = certifyOn(processor, exported.certificate, measurement);
  return {
    files: restate(exported, certificate).files,
    certificate,
    functions,
    selfTest: failures === undefined ? undefined : requirePass(failures, `on an emulated ${target.title}`),
  };
}
