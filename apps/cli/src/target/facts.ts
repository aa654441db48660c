// A target's figures in words.
import type { Certificate } from '@kmpc/certify';
import { describeRanges } from '@kmpc/certify/internal';
import {
  certificateFacts,
  type Facts,
  formatCount,
  formatSeconds,
  planningFacts,
  roundUpward,
} from '@kmpc/closed-loop/internal';
import type { ExportCertificate } from '@kmpc/codegen';
import type { TargetCertificate, TargetExport } from './certificate.js';
import { formatHertz } from './flags.js';
import type { TargetPlanning } from './plan.js';

/** Enough to show where the time goes, and few enough to fit on a screen. */
const MOST_FUNCTIONS = 12;

const isForTarget = (certificate: Certificate): certificate is TargetCertificate =>
  certificate.target !== undefined;

export function exportFacts(certificate: ExportCertificate | TargetCertificate): Facts {
  const { precision, flashBytes, ramBytes, sampleTime, signalRanges } = certificate;
  const memory = `${formatCount(flashBytes)} bytes of flash, ${formatCount(ramBytes)} of RAM, in ${precision}`;
  const range: Facts = signalRanges ? [['Float checked for', describeRanges(signalRanges)]] : [];
  const facts: Facts = [...certificateFacts(certificate), ...range, ['Memory', memory]];
  if (!isForTarget(certificate)) return facts;
  const { compiler, flags, instructions, cycles, stackBytes } = certificate.target;
  return [
    ...facts,
    ['Stack', `${formatCount(stackBytes)} bytes of that RAM`],
    ['Compiler', `${compiler} ${flags}`],
    ['A step', `${formatCount(instructions)} instructions, at most ${formatCount(cycles)} cycles`],
    ['Slowest clock', formatHertz(roundUpward(cycles / sampleTime))],
    ['Silicon', 'not checked: the cycles are published figures, applied to an emulated run'],
  ];
}

export function functionFacts({ functions }: TargetExport): Facts {
  return functions
    .slice(0, MOST_FUNCTIONS)
    .map(({ name, instructions, cycles }) => [
      name,
      `${formatCount(instructions)} instructions, ${formatCount(cycles)} cycles`,
    ]);
}

export function targetPlanningFacts(planning: TargetPlanning): Facts {
  return [
    ...planningFacts(planning, ['Slowest clock', formatHertz(roundUpward(planning.slowestClock))]),
    ...planning.alternatives.map(
      ({ flags, seconds }) =>
        [flags, `a step then takes at most ${formatSeconds(roundUpward(seconds))}`] as const,
    ),
  ];
}
