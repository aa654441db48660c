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

const formatCost = (cost: number | null | undefined): string =>
  cost === null || cost === undefined ? 'unbounded' : formatNumber(cost, COST_DIGITS);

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
    return `the best ${among} are not certified; this one is, and costs at most ${formatShare(PRICE_OF_CERTIFICATE - 1)} more`;
  const work = `${formatCount(chosen.flops ?? 0)} FLOP a step`;
  return `it needs the least work, ${work}, among those ${among} that cost within ${formatShare(AS_GOOD.study)} of the best and do as well on other runs`;
}

export function searchFacts(search: Search): Facts {
  const { chosen, best, tried, otherRuns, linearBecause } = search;
  const linear = tried.flatMap(({ predictor, cost }) => (predictor === 'linear' ? [cost ?? Infinity] : []));
  const ofLinear =
    chosen.predictor === 'nonlinear' && linear.length > 0
      ? `; the best linear predictor ${Math.min(...linear) < Infinity ? formatCost(Math.min(...linear)) : 'lost the plant'}`
      : '';
  return [
    ['Chosen', describe(chosen)],
    ['Why', reason(search)],
    ...(linearBecause ? [['Linear only', linearBecause] as const] : []),
    [
      'Cost of this run',
      `${formatCost(chosen.cost)}; the best candidate ${formatCost(best.cost)}${ofLinear}`,
    ],
    [
      'Cost of other runs',
      `${formatCost(chosen.otherCost)} in all, from ${otherRuns} other starts to other levels; the best candidate ${formatCost(best.otherCost)}`,
    ],
  ];
}

/** A line of progress. */
export function describeRound(round: number, tried: number, { cost }: SearchCandidate): string {
  const data = round === 0 ? 'random inputs' : `${counted(round, 'round')} of closed-loop data`;
  return `after ${data} and ${counted(tried, 'candidate')}, the best cost is ${formatCost(cost)}`;
}
