import { describeValue, isRecord, KmpcError, type Path, type ResolvedPlant, type Spec } from '@kmpc/core';
import type { MpcSettings } from '@kmpc/mpc';
import type { z } from 'zod';
import { STUDY_VERSION, type Study, studySchema } from './schema.js';

type Issue = z.core.$ZodIssue;

const NOUNS: Readonly<Record<string, string>> = {
  number: 'a finite number',
  int: 'a whole number',
  string: 'text',
  boolean: 'true or false',
  array: 'a list',
  object: 'keys and values',
};

/** A long list of wrong values has an issue for each, and only one is reported. */
const MOST_ISSUES = 100;

/**
 * The form of a union that the user means is the one whose failure lies deepest. A misspelt key counts as half a
 * level deeper, and between equally deep forms the one with fewer issues wins.
 */
const MISSPELLING_DEPTH = 0.5;

/** The issues that explain a failure. In a union, they are those of the form that the user seems to mean. */
function leaves(issues: readonly Issue[], prefix: PropertyKey[] = []): Issue[] {
  return issues.flatMap((issue): Issue[] => {
    const path = [...prefix, ...issue.path];
    if (issue.code !== 'invalid_union') return [{ ...issue, path }];
    const closeness = (branch: Issue[]): number =>
      Math.max(
        ...branch.map(
          (leaf) => leaf.path.length + (leaf.code === 'unrecognized_keys' ? MISSPELLING_DEPTH : 0),
        ),
      ) -
      branch.length / MOST_ISSUES;
    const [meant] = issue.errors
      .map((branch) => leaves(branch, path))
      .sort((a, b) => closeness(b) - closeness(a));
    return closeness(meant) > path.length ? meant : [{ ...issue, path }];
  });
}

function expectation(issue: Issue): string {
  if (issue.code === 'invalid_type') return NOUNS[issue.expected] ?? issue.expected;
  if (issue.code === 'too_small') return `${issue.inclusive ? 'at least' : 'more than'} ${issue.minimum}`;
  if (issue.code === 'too_big') return `at most ${issue.maximum}`;
  return issue.code === 'invalid_value' ? issue.values.join(' or ') : issue.message;
}

function toError(issues: readonly Issue[], study: unknown): KmpcError {
  const all = leaves(issues.slice(0, MOST_ISSUES));
  // A misspelt key also shows as a missing one. The misspelling is the cause.
  const issue = all.find(({ code }) => code === 'unrecognized_keys') ?? all[0];
  const path = issue.path as Path;
  if (issue.code === 'unrecognized_keys')
    return new KmpcError('invalid-study', issue.message, [...path, issue.keys[0]]);
  const value = path.reduce<unknown>(
    (parent, key) => (parent as Record<string, unknown> | undefined)?.[key],
    study,
  );
  const subject = path.findLast((key) => typeof key === 'string') ?? 'the study';
  const state =
    value === undefined
      ? 'is missing'
      : `${typeof path.at(-1) === 'number' ? 'holds' : 'is'} ${describeValue(value)}`;
  return new KmpcError('invalid-study', `${subject} ${state}, expected ${expectation(issue)}`, path);
}

/** @throws {KmpcError} `invalid-study` or `newer-version`, with the `path` of the value at fault. */
export function checkStudy(value: unknown): Study {
  if (isRecord(value) && typeof value.version === 'number' && value.version > STUDY_VERSION) {
    const message = `the study has format version ${value.version}, and this kmpc reads up to version ${STUDY_VERSION}: upgrade kmpc`;
    throw new KmpcError('newer-version', message, ['version']);
  }
  const { data: study, error } = studySchema.safeParse(value);
  if (error) throw toError(error.issues, value);
  if (study.model === undefined && study.plant === undefined) {
    throw new KmpcError('invalid-study', 'the study has neither a plant to learn from nor a model');
  }
  const surplus = (['data', 'lift', 'fit'] as const).find((key) => study[key] !== undefined);
  if (study.model !== undefined && surplus) {
    throw new KmpcError('invalid-study', `${surplus} has no effect beside model: remove one of them`, [
      surplus,
    ]);
  }
  if (study.fit?.auto && !study.simulation) {
    const message =
      'auto judges each model by the closed loop, so it needs a simulation with at least a duration';
    throw new KmpcError('invalid-study', message, ['fit', 'auto']);
  }
  return study;
}

/** A bare name is short for `{ name }`. */
export function toSpec(given: string | Spec): Spec {
  return typeof given === 'string' ? { name: given } : given;
}

/** The input bounds default to the plant's. */
export function settingsOf({ mpc }: Study, plant: ResolvedPlant | undefined): MpcSettings {
  return { ...mpc, inputBounds: mpc.inputBounds ?? plant?.inputBounds } as MpcSettings;
}
