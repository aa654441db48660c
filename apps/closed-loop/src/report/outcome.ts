// A run's outcome in a sentence.
import type { Diagnosis } from '../outcome/diagnose.js';
import type { Level, LevelStatus } from '../outcome/levels.js';
import { UNPLANNED_SHARE } from '../outcome/symptoms.js';
import type { Summary } from '../simulation/summary.js';
import { formatList, formatNames, formatNumber, MOST_NAMES, plural } from './format.js';

/** What the loop did, given "its reference" or "2 of 3 reference levels". */
const LEVEL_WORDS: Record<LevelStatus, (levels: string, error: string) => string> = {
  reached: (levels) => `reached ${levels}`,
  limited: (levels) => `was held back from ${levels} by a soft limit`,
  approaching: (levels, error) => `was still approaching ${levels} (error ${error})`,
  offset: (levels, error) => `came near ${levels} (error ${error})`,
  missed: (levels, error) => `missed ${levels} (error ${error})`,
};

function levelClauses(levels: readonly Level[]): string[] {
  const statuses = (Object.keys(LEVEL_WORDS) as LevelStatus[]).filter((status) =>
    levels.some((level) => level.status === status),
  );
  return statuses.map((status, i) => {
    const these = levels.filter((level) => level.status === status);
    const error = formatNumber(
      these.reduce((most, level) => Math.max(most, level.error), 0),
      2,
    );
    if (these[0].isCurve && ['reached', 'offset'].includes(status))
      return `followed its reference (error ${error})`;
    const all = levels.length === 2 ? 'both' : `all ${levels.length}`;
    const counted = `${statuses.length === 1 ? all : `${these.length} of ${levels.length}`} reference levels`;
    return LEVEL_WORDS[status](
      levels.length === 1 ? 'its reference' : i === 0 ? counted : `${these.length}`,
      error,
    );
  });
}

function limitClauses({ softLimits }: Summary, failed: boolean): string[] {
  const crossed = softLimits.filter(({ worstViolation }) => worstViolation > 0);
  if (crossed.length === 0) return softLimits.length > 0 ? ['kept its limits'] : [];
  const plan =
    crossed.every(
      ({ worstViolation, unplannedViolation = 0 }) => unplannedViolation <= UNPLANNED_SHARE * worstViolation,
    ) && !failed
      ? ', as planned'
      : '';
  if (crossed.length > MOST_NAMES) return [`crossed ${crossed.length} soft limits${plan}`];
  const each = crossed.map(
    ({ output, worstViolation }) => `on ${output} by up to ${formatNumber(worstViolation, 2)}`,
  );
  return [`crossed the soft limit ${formatList(each, 'and')}${plan}`];
}

export function describeOutcome(summary: Summary, { failed, levels, findings }: Diagnosis): string {
  if (summary.diverged) return `The loop failed: the plant diverged after ${plural(summary.steps, 'step')}.`;
  const chattering = findings.flatMap(({ symptom }) => (symptom.kind === 'chatter' ? [symptom.name] : []));
  const clauses = [
    ...levelClauses(levels),
    ...limitClauses(summary, failed),
    ...(chattering.length > 0 ? [`made ${formatNames(chattering, 'inputs')} chatter`] : []),
    ...(findings.some(({ symptom }) => symptom.kind === 'settling') ? ['settled badly'] : []),
    ...(summary.faults > 0 ? [`left ${plural(summary.faults, 'step')} unsolved`] : []),
  ];
  if (clauses.length === 0) return 'The loop has no weighted output and no limit to be judged by.';
  return `The loop ${failed ? 'failed: it ' : ''}${formatList(clauses, 'and')}.`;
}
