// The search's choice in words, for the terminal and the report alike.
import type { Facts } from '../report/facts.js';
import { formatCount, formatNumber, formatShare } from '../report/format.js';
import { PRICE_OF_CERTIFICATE } from './choose.js';
import { AS_GOOD } from './ranking.js';
import type { Search, SearchCandidate } from './result.js';

/** Enough to tell apart costs that differ by the search's tolerance. */
const COST_DIGITS = 4;

const counted = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

const formatCost = (cost: number | null): string =>
  cost === null || cost === Infinity ? 'unbounded (the plant is lost)' : formatNumber(cost, COST_DIGITS);

const formatOtherCost = ({ otherCost = 0, lostRuns }: SearchCandidate): string =>
  formatCost(otherCost) +
  (lostRuns ? `, without ${counted(lostRuns, 'run')} in which the plant is lost` : '');

function describe({
  predictor,
  lift,
  liftedDim,
  delays,
  ridge,
  stepsAhead,
  sqpIterations,
}: SearchCandidate): string {
  return [
    `a ${predictor} predictor`,
    `lift ${lift} with ${counted(liftedDim, 'observable')}`,
    counted(delays, 'delay'),
    `ridge ${formatNumber(ridge)}`,
    ...(stepsAhead > 1 ? [`fitted ${stepsAhead} steps ahead`] : []),
    ...(sqpIterations ? [counted(sqpIterations, 'SQP iteration')] : []),
  ].join(', ');
}

function reason({ rule, tried, chosen }: Search): string {
  const among = `of ${counted(tried.length, 'candidate')}`;
  if (rule === 'certified')
    return `${among}, the best are not certified; this one is, and costs at most ${formatShare(PRICE_OF_CERTIFICATE - 1)} more`;
  const work = `${formatCount(chosen.flops ?? 0)} FLOP a step`;
  return `${among}, it needs the least work (${work}) among those within ${formatShare(AS_GOOD.study)} of the best cost that also do well from other starts to other levels`;
}

export function searchFacts(search: Search): Facts {
  const { chosen, best, tried, otherRuns, judgedSteps, linearBecause } = search;
  const linear = tried.flatMap(({ predictor, cost }) => (predictor === 'linear' ? [cost ?? Infinity] : []));
  const ofLinear =
    chosen.predictor === 'nonlinear' && linear.length > 0
      ? `; the best linear predictor ${formatCost(Math.min(...linear))}`
      : '';
  return [
    ['Chosen', describe(chosen)],
    ['Why', reason(search)],
    ...(linearBecause ? [['Linear only', linearBecause] as const] : []),
    [
      judgedSteps ? `Cost of ${formatCount(judgedSteps)} steps` : 'Cost of this run',
      `${formatCost(chosen.cost)}; the best candidate ${formatCost(best.cost)}${ofLinear}`,
    ],
    [
      `Cost of ${otherRuns} other runs`,
      `${formatOtherCost(chosen)}; the best candidate ${formatOtherCost(best)}`,
    ],
  ];
}

/** A certificate says nothing of these, so every command must. */
export function searchWarnings({ chosen: { cost, lostRuns }, otherRuns }: Search): string[] {
  if (cost === null)
    return [
      "every model that auto tried lost the plant in the study's run: try a longer horizon, wider input bounds or a nearer reference",
    ];
  if (!lostRuns) return [];
  return [
    `the chosen model lost the plant in ${lostRuns} of ${otherRuns} runs from other starts: if the plant's initialState can draw a start that no controller recovers from, narrow it; otherwise try a longer horizon`,
  ];
}

/** A line of progress. */
export function describeRound(round: number, tried: number, { cost }: SearchCandidate): string {
  const data = round === 0 ? 'random inputs' : `${counted(round, 'round')} of closed-loop data`;
  return `after ${data} and ${counted(tried, 'candidate')}, the best cost is ${formatCost(cost)}`;
}
