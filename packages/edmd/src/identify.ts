import { type Dataset, type Registry, resolveOptions } from '@kmpc/core';
import { unwrapAngles, wrapWarnings } from './data/angles.js';
import { takeExcerpt } from './data/excerpt.js';
import { defaultPredictor, dryRunFit, type Fit, fitWith } from './fit.js';
import { type FitOptions, type ResolvedFitOptions, resolveFitOptions, windowLength } from './options.js';
import { screenSpikes } from './screen/spikes.js';
import { inputWarnings, modelWarnings } from './screen/warnings.js';
import { FOLDS } from './search/folds.js';
import { heldOutWarnings, scoreHeldOut } from './search/held-out.js';
import { type Selection, type StartSearch, searchExcerpt } from './search/select.js';

/** A nonlinear predictor is recommended when it cuts the error to this share. */
const MUCH_BETTER = 0.7;

export interface IdentifyOptions extends Omit<FitOptions, 'predictor' | 'onProgress'> {
  /** `auto` chooses between the two, and implies the option `auto`. */
  readonly predictor?: 'linear' | 'nonlinear' | 'auto';
  /** Chooses the delays, dead time, lift and ridge that are not given, on held-out parts of the data. */
  readonly auto?: boolean;
  readonly keepSpikes?: boolean;
  /** The hook for searching in parallel. It changes the time taken, never the model. */
  readonly startSearch?: StartSearch;
  onProgress?(stage: 'choosing' | 'fitting', done: number, total: number): void;
}

export interface Identification {
  /** Its `warnings` are about the data too. */
  readonly fit: Fit;
  /** As it was fitted: with its angles unwrapped, and without its spikes. */
  readonly dataset: Dataset;
  readonly selection?: Selection;
  /** Says so when the predictor was left to its default, and a nonlinear one would be much better. */
  readonly advice?: string;
}

function adviceOn({ chosen, tried }: Selection): string | undefined {
  const rivals = tried.filter(({ predictor, folds }) => predictor === 'nonlinear' && folds === FOLDS);
  const share = Math.min(...rivals.map(({ error }) => error ?? Infinity)) / (chosen.error ?? Infinity);
  if (!(share < MUCH_BETTER)) return undefined;
  return `A nonlinear predictor would be much better, with ${Math.ceil(100 * share)} % of this held-out error: try --predictor auto.`;
}

/**
 * What `kmpc fit` does. It leaves out spikes, chooses what it is asked to, fits, and warns of what would
 * make the model mislead.
 * @example
 * const { fit } = await identifyModel(dataset, createRegistry([lifts]), { predictor: 'auto' });
 * @throws {KmpcError} as `fitModel` and `selectFit` do.
 */
export async function identifyModel(
  logged: Dataset,
  registry: Registry,
  options: IdentifyOptions = {},
): Promise<Identification> {
  const given = unwrapAngles(logged, options.angles);
  const { predictor, auto, keepSpikes, startSearch, onProgress, ...fixed } = options;
  resolveOptions(
    { predictor: { type: 'string', choices: ['linear', 'nonlinear', 'auto'], description: 'the kind' } },
    { predictor },
  );
  const kind =
    predictor === 'auto' ? 'nonlinear' : (predictor ?? defaultPredictor(given.names, registry, fixed));
  const searches = auto || predictor === 'auto';
  const compares = predictor === undefined && kind === 'linear';
  const asked = resolveFitOptions({ ...fixed, predictor: kind }, given.names);
  if (!searches || fixed.lift) dryRunFit(given.names, registry, asked);
  const window = windowLength(asked);
  let excerpt = await takeExcerpt(given, window);
  const { dataset, warnings } = keepSpikes
    ? { dataset: given, warnings: [] }
    : await screenSpikes(given, excerpt);
  if (dataset !== given) excerpt = await takeExcerpt(dataset, window);

  const optionsOf = (chosen?: FitOptions): ResolvedFitOptions =>
    resolveFitOptions(
      {
        ...fixed,
        predictor: kind,
        ...chosen,
        onProgress: (done, total) => onProgress?.('fitting', done, total),
      },
      dataset.names,
    );
  const fitFinally = (chosen?: FitOptions): Promise<Fit> =>
    fitWith(dataset, registry, optionsOf(chosen), { excerpt });
  const search = searches
    ? await searchExcerpt(excerpt, registry, {
        fixed: { ...fixed, onProgress: (done, total) => onProgress?.('choosing', done, total) },
        predictors: predictor === 'auto' ? ['linear', 'nonlinear'] : [kind],
        compares,
        findsDeadTime: true,
        startSearch,
        fit: fitFinally,
      })
    : undefined;
  const fit = search?.fit ?? (await fitFinally());
  const { liftedDim, error, folds, ...chosen } = search?.selection.chosen ?? {};
  const final = optionsOf(chosen);
  const score = await scoreHeldOut(excerpt, registry, final, fit);
  const { heldOut, notes } =
    typeof score === 'string'
      ? { notes: [...(fit.notes ?? []), score] }
      : { heldOut: score, notes: fit.notes };
  const remedy = searches
    ? 'check the columns, and that the inputs move it by more than its noise'
    : 'try --auto, which also finds dead time';
  const useless = modelWarnings(excerpt, fit, remedy);
  const known = [...useless.keys()].filter((output) => useless[output]);
  warnings.push(
    ...wrapWarnings(excerpt),
    ...fit.warnings,
    ...inputWarnings(excerpt, final.delays),
    ...useless.filter((warning) => warning !== undefined),
    ...(heldOut ? heldOutWarnings(excerpt, heldOut, known, remedy) : []),
  );
  return {
    fit: { ...fit, warnings, heldOut, notes },
    dataset,
    selection: search?.selection,
    advice: search && compares ? adviceOn(search.selection) : undefined,
  };
}
