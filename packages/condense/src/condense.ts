import { KmpcError, MAX_VARIABLES, type Matrix, type Model } from '@kmpc/core';
import { designFilter, type Filter } from './estimator/kalman-filter.js';
import { createTerminal } from './lqr/terminal.js';
import { costTerms, type Term } from './qp/cost.js';
import { condenseInputCost } from './qp/input-cost.js';
import { type Layout, layOut } from './qp/layout.js';
import { limitedRows } from './qp/limited.js';
import { outputShift, type Prediction, predict } from './qp/prediction.js';
import { createStructure, type Structure } from './qp/structure.js';
import { type SlackForm, withSlackForm } from './released/slack-form.js';
import { type ResolvedSettings, resolveSettings } from './settings/resolve.js';
import type { MpcSettings } from './settings/settings.js';

/** 200 MB of doubles, of which the design holds a few copies. */
const MAX_ENTRIES = 25_000_000;

/** A controller's problem. θ, which `layout` describes, is all that changes between samples. */
export interface CondensedProblem extends Structure, SlackForm {
  readonly settings: ResolvedSettings;
  readonly layout: Layout;
  /** Of the outputs at steps 1 to N. */
  readonly prediction: Prediction;
  /** With `observer`. */
  readonly filter?: Filter;
  /**
   * With a nonlinear predictor: the Cholesky factors of the output and terminal weights, under which each sample adds
   * its own outputs to the cost. The rest then describes the input and move weights alone.
   */
  readonly outputRoots?: readonly [Matrix, Matrix];
}

function requireSize(count: number, limit: number, what: string): void {
  if (count <= limit) return;
  const message = `the problem has ${count} ${what}, expected at most ${limit}: shorten the horizon or use moveBlocks`;
  throw new KmpcError('too-large', message, ['horizon']);
}

/**
 * Eliminates the lifted states, so that the QP's size depends on the inputs and the horizon alone.
 * @throws {KmpcError} for a bad setting, a problem past the size limits, or predictions that overflow.
 */
export function condense(model: Model, given: MpcSettings): CondensedProblem {
  const settings = resolveSettings(model, given);
  const { horizon, moveAt, inputWeight, softLimits, observer, riccati } = settings;
  const layout = layOut(model, settings);
  const moves = (moveAt[horizon - 1] + 1) * inputWeight.rows;
  const rows = horizon * Math.max(model.C.rows, softLimits.length);
  requireSize(moves, MAX_VARIABLES, 'variables');
  requireSize(rows * (moves + layout.length) + moves * layout.length, MAX_ENTRIES, 'entries in its maps');

  if (model.nonlinear) {
    const { terms, ...inputCost } = condenseInputCost(model, settings, layout);
    return withSlackForm({ settings, layout, ...inputCost }, terms);
  }

  const filter = observer && designFilter(model, observer, settings.maxMissing !== undefined);
  const shift = outputShift(model, layout, observer?.measured, filter?.ignored);
  const { start, prediction } = predict(model, settings, layout, shift);
  const terminal = riccati ? createTerminal(model, settings, layout, shift) : undefined;
  const terms = (): Iterable<Term> => costTerms(prediction, settings, layout, terminal);
  const structure = createStructure(terms(), limitedRows(prediction, settings, start), settings);
  return withSlackForm({ settings, layout, prediction, filter, ...structure }, terms, start);
}
