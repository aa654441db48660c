import { type Certificate, type Measurement, measure } from '@kmpc/certify';
import { type Design, type Environment, planStudy } from '@kmpc/closed-loop';
import {
  certificateClaims,
  certificateFacts,
  type Facts,
  formatCount,
  formatSeconds,
  planningFacts,
  roundUpward,
  timingFacts,
  verdict,
} from '@kmpc/closed-loop/internal';
import { Option } from 'commander';
import type { CommandSpec } from '../command.js';
import { table, warn } from '../output.js';
import { type StudyFlags, studyArgument, studyFlags, withDesign } from '../study.js';
import { exportForTarget } from '../target/certificate.js';
import { exportFacts, functionFacts, targetPlanningFacts } from '../target/facts.js';
import type { Processor } from '../target/flags.js';
import { planForTarget } from '../target/plan.js';

const TUNE_ADVICE =
  'kmpc tune, with the same arguments, searches for a design that fits and controls as well.';

interface Flags extends StudyFlags {
  readonly measure?: boolean;
  readonly plan?: boolean;
}

/** A certificate and what would fit, as JSON and in words. */
interface Finding {
  readonly certificate: Certificate;
  readonly json: object;
  readonly lines: readonly string[];
  readonly plan?: Facts;
}

function lists(headed: readonly (readonly [string, readonly string[]])[]): string[] {
  return headed.flatMap(([heading, items]) => ['', heading, ...items.map((item) => `  - ${item}`)]);
}

function section(heading: string, facts: Facts): string[] {
  return ['', heading, ...table(facts).map((line) => `  ${line}`)];
}

function atRate(design: Design, { registry }: Environment, { plan }: Flags): Finding {
  const { certificate } = design;
  const planning = plan || !certificate.certified ? planStudy(design, registry) : undefined;
  return {
    certificate,
    json: { planning },
    lines: [...table(certificateFacts(certificate)), ...lists(certificateClaims(certificate))],
    plan: planning && planningFacts(planning),
  };
}

async function onTarget(
  design: Design,
  environment: Environment,
  processor: Processor,
  { plan, precision }: Flags,
): Promise<Finding> {
  const exported = await exportForTarget(design, environment, processor, { precision });
  const { certificate, functions } = exported;
  const planning =
    plan || !certificate.certified
      ? await planForTarget(design, certificate, environment, processor)
      : undefined;
  return {
    certificate,
    json: { functions, planning },
    lines: [
      ...table(exportFacts(certificate)),
      ...section('Cycles by function', functionFacts(exported)),
      ...lists([
        ['Counted', certificate.target.counted],
        ['Measured', certificate.target.measured],
        ...certificateClaims(certificate),
      ]),
    ],
    plan: planning && targetPlanningFacts(planning),
  };
}

function measuredFacts(measured: Measurement, { seconds, gflops }: Certificate): Facts {
  const { steps, saturatedSteps, unsolvedSteps = 0 } = measured;
  return [
    ['States', `${formatCount(steps)}, of which ${formatCount(saturatedSteps)} saturate an input`],
    ['Unsolved steps', formatCount(unsolvedSteps)],
    ['Predicted', `at most ${formatSeconds(roundUpward(seconds))} at ${gflops} GFLOP/s`],
    ...timingFacts(measured),
  ];
}

export const certify: CommandSpec = {
  name: 'certify',
  description: "state the worst case of a study's control step",
  arguments: [studyArgument()],
  flags: [
    new Option('--measure', 'also time the step on this machine'),
    new Option('--plan', 'say what would fit, as is done whenever the certificate fails'),
    ...studyFlags(),
  ],
  run: (name: string, flags: Flags) =>
    withDesign(name, flags, {
      async act(design, environment, processor) {
        const measured = flags.measure ? measure(design.controller) : undefined;
        if (measured && measured.deadlineMisses > 0)
          warn(
            `${measured.deadlineMisses} of ${measured.steps} measured steps missed the deadline on this machine`,
          );
        const { certificate, json, lines, plan } = processor
          ? await onTarget(design, environment, processor, flags)
          : atRate(design, environment, flags);
        for (const warning of certificate.warnings ?? []) warn(warning);
        const unsolved = measured?.unsolvedSteps
          ? [`Failed: ${measured.unsolvedSteps} of ${measured.steps} measured steps were not solved.`]
          : [];
        return {
          json: { ...certificate, measured, ...json },
          lines: [
            ...lines,
            ...(measured
              ? section('Measured on this machine', measuredFacts(measured, design.certificate))
              : []),
            ...(plan ? section('What would fit, changing one thing at a time', plan) : []),
            '',
            verdict(certificate),
            ...(certificate.certified ? [] : [TUNE_ADVICE]),
            ...unsolved,
          ],
          failed: !certificate.certified || unsolved.length > 0,
        };
      },
    }),
};
