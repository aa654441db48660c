import type { Scenario } from '../simulation/scenario.js';
import { timeOf } from '../simulation/series.js';
import { simulate } from '../simulation/simulate.js';
import type { Simulation } from '../study/schema.js';
import { type Cause, findCause } from './causes.js';
import { type Evidence, gatherEvidence, tryOnPlant } from './evidence.js';
import { judgeLevels, type Level } from './levels.js';
import { findSymptoms, MODEL_ERROR, type Symptom } from './symptoms.js';

export interface Finding {
  readonly symptom: Symptom;
  readonly cause: Cause;
}

export interface Diagnosis {
  /** Something was found, or a step was not solved. */
  readonly failed: boolean;
  readonly levels: readonly Level[];
  readonly findings: readonly Finding[];
}

/** Whether the loop reached its references and kept its limits. A later release may add to the words in it. */
export interface Outcome {
  readonly failed: boolean;
  /** The outcome in a sentence. */
  readonly text: string;
  /** Each level of the reference that lasted a horizon, or else the whole run. `at` is in seconds. */
  readonly levels: readonly { readonly at: number; readonly status: string; readonly error: number }[];
  readonly failures: readonly { readonly symptom: string; readonly cause: string }[];
}

function isSame(one: Symptom, other: Symptom): boolean {
  const subjectOf = (symptom: Symptom): unknown => ('name' in symptom ? symptom.name : symptom.from);
  return one.kind === other.kind && subjectOf(one) === subjectOf(other);
}

/** Some causes are found by trusting the model. They fall once any part of the run has shown it to be wrong. */
function blameModel(findings: Finding[]): Finding[] {
  const wrong = findings.find(({ cause }) => MODEL_ERROR.includes(cause.kind))?.cause;
  const trustsModel = ({ symptom, cause }: Finding): boolean =>
    ['unreachable', 'tuning'].includes(cause.kind) ||
    (cause.kind === 'saturation' && symptom.kind === 'level' && symptom.level.error > symptom.level.move);
  return findings.map((finding) => (wrong && trustsModel(finding) ? { ...finding, cause: wrong } : finding));
}

/** Finds what went wrong, and why. To tell causes apart, it may repeat the run without its delay, noise or disturbance. */
export function diagnose(evidence: Evidence, scenario: Scenario): Diagnosis {
  const { design } = evidence;
  const repeated = new Map<string, Symptom[] | undefined>();
  const symptomsWith = (changes: Partial<Simulation>): Symptom[] | undefined => {
    const key = Object.keys(changes).join();
    const changed = {
      ...scenario,
      simulation: { ...scenario.simulation, ...changes },
      ...('inputDisturbance' in changes && {
        inputDisturbance: { steps: [], at: () => new Float64Array(scenario.initialInput.length) },
      }),
    };
    const symptoms =
      repeated.get(key) ?? tryOnPlant(() => findSymptoms(gatherEvidence(design, simulate(design, changed))));
    repeated.set(key, symptoms);
    return symptoms;
  };
  const levels = judgeLevels(evidence);
  const findings = findSymptoms(evidence, levels).flatMap((symptom) => {
    const cause = findCause(
      evidence,
      symptom,
      (changes) =>
        symptomsWith(changes)?.every((left) => left.kind !== 'diverged' && !isSame(left, symptom)) ?? false,
    );
    return symptom.onlyIf?.includes(cause.kind) === false ? [] : [{ symptom, cause }];
  });
  // Poor settling says nothing new beside a failure that explains it.
  const specific = findings.filter(({ symptom }) => symptom.kind !== 'settling');
  const failed = findings.length > 0 || evidence.trajectory.faults > 0;
  return { failed, levels, findings: blameModel(specific.length > 0 ? specific : findings) };
}

export function summariseDiagnosis(
  { failed, levels, findings }: Diagnosis,
  sampleTime: number,
): Omit<Outcome, 'text'> {
  return {
    failed,
    levels: levels.map(({ from, status, error }) => ({ at: timeOf(from, sampleTime), status, error })),
    failures: findings.map(({ symptom, cause }) => ({ symptom: symptom.kind, cause: cause.kind })),
  };
}
