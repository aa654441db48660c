// All that a certificate says. A claim is a value, and only this file puts it into words.
// To add one, write its entry in WORDING, and give `{ kind, ...values }` to `stateClaims` or `reviseClaims`.

const LISTS = ['warnings', 'proved', 'assumed', 'notCovered'] as const;

type List = (typeof LISTS)[number];

/** What one claim adds to each list. */
type Sentences = Partial<Record<List, string | false | readonly string[]>>;

/** Rounding to two digits can take 5 % off, so a bound is raised by more than that before it is printed. */
const TWO_DIGIT_ALLOWANCE = 1.06;

const LOOP_MODELS = {
  linear: 'the model',
  middle: 'the model, linearised in the middle of its data',
  references: 'the model, linearised at each level of the reference',
};

export type LoopModel = keyof typeof LOOP_MODELS;

const NO_LOOP_CAUSES = {
  noEquilibrium: 'the model has no equilibrium, inside the input bounds, at which to linearise it',
  notUnique: 'the weights do not decide the input',
  notFinite: 'the model has no finite Jacobian where it was to be linearised',
};

export type NoLoopCause = keyof typeof NO_LOOP_CAUSES;

const LOOP_REMEDIES = {
  offsetGain: 'a lower offsetFree gain',
  riccati: 'terminalWeight: riccati',
  terminalWeight: 'a larger terminalWeight',
  horizon: 'a longer horizon',
  moveBlocks: 'more moveBlocks',
  weights: 'other weights',
  outputWeight: 'a weight on an output that shows the growing mode',
};

export type LoopRemedy = keyof typeof LOOP_REMEDIES;

const inSeconds = (seconds: number): string => `${Number(seconds.toPrecision(3))} s`;

export const describeWaitStates = (count: number): string => `${count} wait state${count === 1 ? '' : 's'}`;

/** As codegen's. That one is in its published types, which cannot import an internal entry. */
interface SignalRange {
  readonly signal: string;
  readonly name: string;
  readonly min: number;
  readonly max: number;
}

const SIGNAL_WORDS: Readonly<Record<string, string>> = { inputReference: 'input reference' };

/** A signal with more entries is described by one range that holds them all. */
const MOST_RANGES = 8;

export function describeRanges(ranges: readonly SignalRange[]): string {
  const span = (min: number, max: number): string => (min === max ? `at ${min}` : `from ${min} to ${max}`);
  return [...new Set(ranges.map(({ signal }) => signal))]
    .map((signal) => {
      const entries = ranges.filter((range) => range.signal === signal);
      const word = SIGNAL_WORDS[signal] ?? signal;
      if (entries.length <= MOST_RANGES)
        return `${word} ${entries.map(({ name, min, max }) => `${name} ${span(min, max)}`).join(', ')}`;
      const [min, max] = [
        Math.min(...entries.map((each) => each.min)),
        Math.max(...entries.map((each) => each.max)),
      ];
      return `${entries.length} ${word}s ${span(min, max)}, each as signalRanges in the JSON gives it`;
    })
    .join('; ');
}

/** Each list gives its sentences in the order of this table. Values must survive JSON, so none is infinite. */
const WORDING = {
  // Time.
  operations: ({ iterations, flops, solves = 1 }: { iterations: number; flops: number; solves?: number }) => {
    const work =
      solves > 1
        ? `${solves} solves of at most ${iterations} iterations each, and in all at most`
        : `at most ${iterations} iterations and`;
    return {
      proved: `For every measurement, a step takes ${work} ${flops.toLocaleString('en-US')} floating-point operations.`,
    };
  },
  processorRate: ({ gflops }: { gflops: number }) => ({
    assumed: `The processor sustains ${gflops} GFLOP/s on this code, with its comparisons, loops and memory traffic.`,
  }),
  compiler: ({ compiler, flags }: { compiler: string; flags: string }) => ({
    assumed: `The code is built by ${compiler} with ${flags}.`,
  }),
  cycleTable: ({ source, waitStates }: { source: string; waitStates: number }) => ({
    assumed: `No instruction takes more cycles than ${source} gives. The flash has ${describeWaitStates(waitStates)}, the RAM has none, and nothing else uses the bus.`,
    notCovered: 'Silicon: the time was not checked on a real chip.',
  }),
  flashCache: ({ source, setting }: { source: string; setting: string }) => ({
    assumed: `The flash's caches work as ${source} describes, with ${setting}.`,
  }),
  tracedPaths: ({ tracedCalls }: { tracedCalls: readonly string[] }) => ({
    assumed:
      'No step runs an instruction more often than the traced steps did, and no call of a library function more often than its sweep did.',
    warnings:
      tracedCalls.length > 0 &&
      `The step calls ${tracedCalls.join(', ')}, whose worst case is not known. Each counts as it ran in the traced steps, so leave a margin.`,
  }),
  runtime: ({ language, hasTarget }: { language: 'JavaScript' | 'C'; hasTarget?: boolean }) => ({
    notCovered:
      language === 'C'
        ? `Interrupts${hasTarget ? '' : ', caches'} and the operating system, if there is one.`
        : 'Garbage collection, just-in-time compilation and the operating system.',
  }),

  // The closed loop.
  modelError: () => ({ notCovered: 'Model error: the optimum is that of the model, not of the plant.' }),
  loopAnalysed: ({ on, skipped }: { on: LoopModel; skipped: number }) => ({
    notCovered: `Stability of the closed loop on the plant, or while a bound or limit acts. The spectral radius and the margins are those on ${LOOP_MODELS[on]}${skipped > 0 ? `, but for ${skipped} where it has no equilibrium inside the input bounds` : ''}.`,
  }),
  marginsTooLarge: () => ({
    notCovered: 'The gain and delay margins: the loop has too many states or inputs.',
  }),
  loopNotAnalysed: ({ cause }: { cause: NoLoopCause }) => ({
    notCovered: `Stability of the closed loop. No spectral radius is given, as ${NO_LOOP_CAUSES[cause]}.`,
  }),

  // The applied input.
  accuracy: ({
    accuracy,
    linearised,
    inRange,
  }: {
    accuracy: number;
    linearised: boolean;
    inRange?: boolean;
  }) => ({
    proved: `When a step is solved${inRange ? ' and the signals are within the range below' : ''}, each applied input is within ${accuracy} of the optimal one for ${linearised ? 'the problem linearised along the last plan' : 'the model'}, in its own units.`,
  }),
  dualityGap: ({ tolerance }: { tolerance: number }) => ({
    proved: `When a step is solved, the duality gap of the scaled problem is at most ${tolerance}.`,
  }),
  inputBounds: ({ rateLimited }: { rateLimited: boolean }) => ({
    proved: `The applied input keeps its bounds${rateLimited ? ', and its rate limits from any previous input within those bounds' : ''}.`,
  }),
  linearisation: ({ times }: { times: number }) => ({
    notCovered: `The optimum of the nonlinear problem: each sample linearises ${times > 1 ? `${times} times` : 'once'}, and the plans need not converge to it.`,
  }),
  regularisation: () => ({
    proved:
      'A linearisation that is too ill-conditioned to be proved is regularised: a Levenberg–Marquardt term keeps its plan near the last one. That step is flagged as regularised, and its accuracy refers to the problem with that term.',
  }),
  unprovedSteps: () => ({
    notCovered:
      'The accuracy of a step that is flagged as unproved. It is not solved, but its input keeps the bounds and rate limits, and its plan costs less than holding the last input.',
  }),
  finiteDifferences: () => ({
    notCovered:
      'The error of the central differences that stand in for the Jacobian of the lift. Their operations are counted.',
  }),
  /** A solver, which may be a plugin, words these itself. */
  solverConditions: ({ conditions }: { conditions: readonly string[] }) => ({ notCovered: conditions }),
  noAccuracy: ({ worstError, isLarge }: { worstError: number | null; isLarge: boolean }) => {
    const extent =
      worstError === null
        ? 'is not bounded in advance'
        : `can be as large as ${Number((TWO_DIGIT_ALLOWANCE * worstError).toPrecision(2))}`;
    return {
      notCovered: `The distance of the inputs from the optimal ones, which ${extent}. Each step reports its own bound.`,
      warnings:
        isLarge &&
        `The error of the applied input ${extent}. Use solver auto, or give the solver an accuracy.`,
    };
  },
  ratePenalty: ({ weight }: { weight: number }) => {
    const penalty = `keeps the rate limits of later moves only by a penalty of weight ${weight.toPrecision(2)}`;
    return {
      notCovered: `The distance of the inputs from the optimal ones. This solver ${penalty}, so the excess grows with the gradient.`,
      warnings: `The error of the applied input is not bounded: this solver ${penalty}. Use solver auto.`,
    };
  },
  softLimits: () => ({
    proved: 'All of this holds for every value that the soft limits are given at run time.',
    notCovered: 'Soft output limits, which can be crossed.',
  }),
  tieBreak: ({ moveWeight }: { moveWeight: readonly number[] }) => ({
    warnings: `The weights leave the best move undecided. Of the equally good plans, the controller takes the one that moves the inputs least, by adding a moveWeight of [${moveWeight.map((weight) => Number(weight.toPrecision(2))).join(', ')}]. The accuracy is proved for the cost with that weight. Give an inputWeight or a moveWeight to choose for yourself.`,
  }),
  inputDelay: ({ samples }: { samples: number }) => ({
    assumed: `Each input acts exactly ${samples} sample${samples === 1 ? '' : 's'} after the measurement from which it is computed.`,
  }),
  missingMeasurements: () => ({
    notCovered: 'The error of the prediction that stands in for a missing measurement.',
  }),
  ignoredSensors: ({ names }: { names: readonly string[] }) => ({
    warnings: `The Kalman filter ignores ${names.join(' and ')}, for the size of measurementNoise, so offsetFree takes no offset from there. Leave an output that has no sensor out of observer.measured.`,
  }),

  // Arithmetic and memory.
  rounding: () => ({
    assumed:
      'Rounding stays within the estimate that was made at design time. The counts hold whatever it does.',
  }),
  pluginCounts: () => ({
    assumed: 'A lift or solver from a plugin does no more operations than it declares.',
  }),
  floatRounding: (claim: { error: number; inAccuracy: boolean; isLarge: boolean; range: string }) => ({
    assumed: [
      claim.inAccuracy
        ? 'The roundings of float are independent of each other. The accuracy above includes six standard deviations of their effect.'
        : `The roundings of float are independent of each other, and so add at most ${claim.error} to an input's error.`,
      `The signals are within the range on which that was checked: ${claim.range}.`,
    ],
    notCovered:
      "Signals beyond that range. There, read each step's error_bound, which includes the rounding of its data.",
    warnings:
      claim.isLarge &&
      `Single precision can move an input by ${claim.error}, which is over 1 % of its range. Measure from the operating point, raise inputWeight or moveWeight, or export in double.`,
  }),
  faultThresholds: ({ thresholds }: { thresholds: readonly number[] }) => ({
    notCovered: `A step whose bound on an input's error passes that input's fault threshold: ${thresholds.join(', ')}. It is not solved. If only the rounding of its data is too large, it is flagged as unproved, and its input is given unless there is a safe input.`,
  }),
  memoryAllowances: () => ({
    assumed: 'The code and its stack stay within their allowances in the flash and RAM figures.',
  }),

  // Warnings about the closed loop.
  unstable: (claim: {
    on: LoopModel;
    reference?: readonly number[];
    radius: number;
    remedies: readonly LoopRemedy[];
    isHidden: boolean;
  }) => {
    const { on, reference, radius, remedies, isHidden } = claim;
    const where = reference
      ? `the model, linearised at the reference ${reference.join(', ')}`
      : LOOP_MODELS[on];
    const figure = radius.toFixed(Math.max(2, 1 - Math.floor(Math.log10(radius - 1))));
    const advice = remedies.map((remedy) => LOOP_REMEDIES[remedy]).join(', or ');
    return {
      warnings: `The closed loop is unstable on ${where}, even with no bound active: its spectral radius is ${figure}. Try ${advice}.${isHidden ? ' The growing mode may be one that no input reaches, or that no weighted output shows.' : ''}`,
    };
  },
  /** With an `inputDelay` the step has that long to finish in, so its time uses none of the margin. */
  delayMargin: (claim: Record<'delayMargin' | 'sampleTime' | 'seconds' | 'inputDelay', number>) => {
    const { delayMargin, sampleTime, seconds, inputDelay } = claim;
    const margin = inSeconds(delayMargin);
    const assumption =
      inputDelay > 0
        ? `No input acts ${margin} or more after it is due. The delay margin is under one sample: an input that is a sample late makes the loop unstable.`
        : `Each input acts less than ${margin} after its measurement. The delay margin is under one sample: firmware that applies the input at the next sample makes the loop unstable, unless the design has inputDelay: 1.`;
    return {
      assumed: delayMargin < sampleTime && assumption,
      warnings:
        inputDelay === 0 &&
        delayMargin < seconds &&
        `The delay margin of ${margin} is shorter than the certified step of ${inSeconds(seconds)}, so the time that the step takes can make the loop unstable. Apply each input at the next sample and set inputDelay: 1, or raise moveWeight.`,
    };
  },
} satisfies Record<string, (values: never) => Sentences>;

type Kind = keyof typeof WORDING;

export type Claim = {
  [K in Kind]: { readonly kind: K } & (Parameters<(typeof WORDING)[K]> extends [infer Values]
    ? Values
    : unknown);
}[Kind];

/** A list of claims may hold `condition && claim`. */
export type Claims = readonly (Claim | false | undefined)[];

/** The part of a certificate that states its claims. */
type Statement = Readonly<Record<List, readonly string[]>> & {
  readonly claims: readonly { readonly kind: string }[];
};

const KINDS = Object.keys(WORDING);

/** The claims, and their sentences under each heading. */
export function stateClaims(given: Claims): Statement {
  const claims = given
    .flatMap((claim) => claim || [])
    .sort((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind));
  const worded = claims.map((claim) => (WORDING[claim.kind] as (values: Claim) => Sentences)(claim));
  const under = (list: List): string[] => worded.flatMap((sentences) => sentences[list] || []);
  return {
    warnings: under('warnings'),
    proved: under('proved'),
    assumed: under('assumed'),
    notCovered: under('notCovered'),
    claims,
  };
}

/** The claims about time that every certificate starts with. Its own figures decide them. */
export function timeClaims({
  iterations,
  flops,
  gflops,
  solves,
}: Record<'iterations' | 'flops' | 'gflops', number> & { solves?: number }): Claim[] {
  return [
    { kind: 'operations', iterations, flops, solves },
    { kind: 'processorRate', gflops },
    { kind: 'runtime', language: 'JavaScript' },
  ];
}

/** Those of a certificate's claims that depend on the time of a step, for a step of `seconds`. */
export function retimedClaims({ claims = [] }: Partial<Statement>, seconds: number): Claims {
  return (claims as readonly Claim[]).map((claim) => claim.kind === 'delayMargin' && { ...claim, seconds });
}

/** The claims of an export in single precision, whose `accuracy` takes the place of the solver's. */
export function floatClaims(
  { claims = [] }: Partial<Statement>,
  float: {
    accuracy: number | null;
    roundingError: number;
    isLarge: boolean;
    signalRanges: readonly SignalRange[];
    faultThresholds?: readonly number[];
  },
): Claims {
  const { accuracy, roundingError: error, isLarge, signalRanges, faultThresholds } = float;
  return [
    ...(claims as readonly Claim[]).map(
      (claim) => claim.kind === 'accuracy' && accuracy !== null && { ...claim, accuracy, inRange: true },
    ),
    {
      kind: 'floatRounding',
      error,
      inAccuracy: accuracy !== null,
      isLarge,
      range: describeRanges(signalRanges),
    },
    faultThresholds && { kind: 'faultThresholds', thresholds: faultThresholds },
  ];
}

/**
 * A certificate's statement with the claims `added` in place of those of their kinds, and without those `withdrawn`.
 * A sentence that no claim accounts for is the caller's own, or from an earlier release, and is kept.
 */
export function reviseClaims(
  certificate: Partial<Statement> & Parameters<typeof timeClaims>[0],
  added: Claims,
  withdrawn: readonly Kind[] = [],
): Statement {
  const claims = (certificate.claims ?? timeClaims(certificate)) as readonly Claim[];
  const dropped = [...withdrawn, ...added.flatMap((claim) => (claim ? claim.kind : []))];
  const before = stateClaims(claims);
  const after = stateClaims([...claims.filter(({ kind }) => !dropped.includes(kind)), ...added]);
  const lists = LISTS.map((list) => {
    const others = (certificate[list] ?? []).filter((sentence) => !before[list].includes(sentence));
    return [list, [...after[list], ...others]];
  });
  return { ...after, ...Object.fromEntries(lists) };
}
