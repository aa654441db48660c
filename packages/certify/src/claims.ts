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
  lifted: 'the model, linearised in the middle of its data',
};

export type LoopModel = keyof typeof LOOP_MODELS;

const NO_LOOP_CAUSES = {
  nonlinear: "a nonlinear predictor's loop changes with the operating point",
  notUnique: 'the weights do not decide the input',
  notFinite: 'the model has no finite Jacobian in the middle of its data',
};

export type NoLoopCause = keyof typeof NO_LOOP_CAUSES;

const LOOP_REMEDIES = {
  offsetGain: 'a lower offsetFree gain',
  riccati: 'terminalWeight: riccati',
  horizon: 'a longer horizon',
  moveBlocks: 'more moveBlocks',
  weights: 'other weights',
  outputWeight: 'a weight on an output that shows the growing mode',
};

export type LoopRemedy = keyof typeof LOOP_REMEDIES;

export const describeWaitStates = (count: number): string => `${count} wait state${count === 1 ? '' : 's'}`;

/** Each list gives its sentences in the order of this table. Values must survive JSON, so none is infinite. */
const WORDING = {
  // Time.
  operations: ({ iterations, flops }: { iterations: number; flops: number }) => ({
    proved: `For every measurement, a step takes at most ${iterations} iterations and ${flops.toLocaleString('en-US')} floating-point operations.`,
  }),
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
  tracedPaths: ({ inSoftware }: { inSoftware?: string }) => ({
    assumed: `No step runs an instruction more often than the traced steps did.${inSoftware ? ` That is less sure in ${inSoftware}, which this processor computes in software, in a time that depends on the numbers.` : ''}`,
  }),
  runtime: ({ language }: { language: 'JavaScript' | 'C' }) => ({
    notCovered:
      language === 'C'
        ? 'Interrupts, caches and the operating system, if there is one.'
        : 'Garbage collection, just-in-time compilation and the operating system.',
  }),

  // The closed loop.
  modelError: () => ({ notCovered: 'Model error: the optimum is that of the model, not of the plant.' }),
  loopAnalysed: ({ on }: { on: LoopModel }) => ({
    notCovered: `Stability of the closed loop on the plant, or while a bound or limit acts. The spectral radius is that on ${LOOP_MODELS[on]}.`,
  }),
  loopNotAnalysed: ({ cause }: { cause: NoLoopCause }) => ({
    notCovered: `Stability of the closed loop. No spectral radius is given, as ${NO_LOOP_CAUSES[cause]}.`,
  }),

  // The applied input.
  accuracy: ({ accuracy, linearised }: { accuracy: number; linearised: boolean }) => ({
    proved: `When a step is solved, each applied input is within ${accuracy} of the optimal one for ${linearised ? 'the problem linearised along the last plan' : 'the model'}, in its own units.`,
  }),
  dualityGap: ({ tolerance }: { tolerance: number }) => ({
    proved: `When a step is solved, the duality gap of the scaled problem is at most ${tolerance}.`,
  }),
  inputBounds: ({ rateLimited }: { rateLimited: boolean }) => ({
    proved: `The applied input keeps its bounds${rateLimited ? ', and its rate limits from any previous input within those bounds' : ''}.`,
  }),
  linearisation: () => ({
    notCovered:
      'The optimum of the nonlinear problem: each sample linearises once, and the plans need not converge to it.',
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
  softLimits: () => ({ notCovered: 'Soft output limits, which can be crossed.' }),

  // Arithmetic and memory.
  rounding: () => ({
    assumed:
      'Rounding stays within the estimate that was made at design time. The counts hold whatever it does.',
  }),
  pluginCounts: () => ({
    assumed: 'A lift or solver from a plugin does no more operations than it declares.',
  }),
  exportRounding: ({ precision, error }: { precision: string; error: number }) => ({
    assumed: `Rounding in ${precision} adds about ${error.toExponential(1)} to an input's error, on data like the self-test's.`,
  }),
  memoryAllowances: () => ({
    assumed: 'The code and its stack stay within their allowances in the flash and RAM figures.',
  }),

  // Warnings about the closed loop.
  unstable: (claim: {
    on: LoopModel;
    radius: number;
    remedies: readonly LoopRemedy[];
    isHidden: boolean;
  }) => {
    const { on, radius, remedies, isHidden } = claim;
    const figure = radius.toFixed(Math.max(2, 1 - Math.floor(Math.log10(radius - 1))));
    const advice = remedies.map((remedy) => LOOP_REMEDIES[remedy]).join(', or ');
    return {
      warnings: `The closed loop is unstable on ${LOOP_MODELS[on]}, even with no bound active: its spectral radius is ${figure}. Try ${advice}.${isHidden ? ' The growing mode may be one that no input reaches, or that no weighted output shows.' : ''}`,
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
}: Record<'iterations' | 'flops' | 'gflops', number>): Claim[] {
  return [
    { kind: 'operations', iterations, flops },
    { kind: 'processorRate', gflops },
    { kind: 'runtime', language: 'JavaScript' },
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
