// What would fit a target. Each answer is traced: the operation count only says where to look.
import type { Planning } from '@kmpc/certify';
import { createHorizonSearch, horizonLimit } from '@kmpc/certify/internal';
import { type Design, designController, type Environment, planStudy, type Study } from '@kmpc/closed-loop';
import { reviseStudy } from '@kmpc/closed-loop/internal';
import { isKmpcError } from '@kmpc/core';
import { exportForTarget, type TargetCertificate } from './certificate.js';
import type { Processor } from './flags.js';

export interface TargetPlanning extends Planning {
  /** Hertz, at the same wait states. */
  readonly slowestClock: number;
  /** Flags with which a design that is not certified would be, and the seconds of a step then. */
  readonly alternatives: readonly { readonly flags: string; readonly seconds: number }[];
}

export async function planForTarget(
  design: Design,
  certificate: TargetCertificate,
  environment: Environment,
  processor: Processor,
): Promise<TargetPlanning> {
  const { registry } = environment;
  const { certified, seconds, sampleTime, target, variables } = certificate;
  const revise = (revision: Parameters<typeof reviseStudy>[1]): Study =>
    reviseStudy(design.study, revision, registry);

  /** Undefined where the design or its export is refused. */
  async function trial(
    study: Study,
    precision = certificate.precision,
  ): Promise<TargetCertificate | undefined> {
    try {
      const changed = designController(study, design, registry);
      return (await exportForTarget(changed, environment, processor, { precision, selfTest: false }))
        .certificate;
    } catch (error) {
      if (isKmpcError(error) && error.code !== 'run-failed') return undefined;
      throw error;
    }
  }

  const planAt = ({ gflops }: TargetCertificate): Planning =>
    planStudy({ ...design, study: revise({ gflops }) }, registry);
  const first = planAt(certificate);
  const { horizon } = design.study.mpc;
  const search = createHorizonSearch(
    certified ? { passing: horizon, limit: horizonLimit(variables / horizon) } : { failing: horizon },
  );
  for (let estimate = first; !search.isOver(); ) {
    const next = search.next(estimate.longestHorizon ?? 1);
    const result = await trial(revise({ horizon: next }));
    search.record(next, result?.certified ?? false);
    if (result && !search.isOver()) estimate = planAt(result);
  }

  const own = processor.target.precision;
  const changes = [
    ['--solver auto', design.certificate.reason === undefined, () => trial(revise({ solver: 'auto' }))],
    [`--precision ${own}`, certificate.precision !== own, () => trial(design.study, own)],
  ] as const;
  const alternatives = [];
  for (const [flags, isChange, attempt] of certified ? [] : changes) {
    const result = isChange ? await attempt() : undefined;
    if (result?.certified) alternatives.push({ flags, seconds: result.seconds });
  }
  return {
    ...search.result(),
    shortestSampleTime: seconds,
    slowestGflops: first.slowestGflops,
    // One more, so that rounding cannot fail the certificate at exactly this clock.
    slowestClock: Math.floor(target.cycles / sampleTime) + 1,
    alternatives,
  };
}
