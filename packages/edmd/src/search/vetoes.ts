// Faults that a small held-out error does not rule out, because they show only in other uses of the model.
import { createRandom, type Model } from '@kmpc/core';
import { countRows, type Excerpt, toDataset } from '../data/excerpt.js';
import { variancesOf } from '../data/lagged.js';
import type { Fit } from '../fit.js';
import { createForecaster, forecast } from '../model/forecaster.js';
import { drawRuns, layRuns } from '../narx/runs.js';
import { growsWithin, stepsUntilDoubled } from '../narx/stability.js';
import { IDENTITY } from '../narx/structure.js';
import { USUAL_STEPS_AHEAD } from '../options.js';
import type { Assessment } from '../screen/assess.js';
import { validateModel } from '../validation/validate.js';

/** Enough runs for their differences to be measured within a tenth. */
const PROBES = 200;

/** Under other inputs a model with a lift may differ from the ARX model so many times more than under the log's. */
const MOST_DISAGREEMENT = 2.5;
/** Or by this share of what those inputs do to the ARX model. */
const SHARE_OF_RESPONSE = 0.3;

async function diverges(excerpt: Excerpt, { model, spectralRadius }: Fit): Promise<boolean> {
  if (!model.nonlinear) return growsWithin(excerpt, spectralRadius);
  return (await validateModel(model, toDataset(excerpt, excerpt.episodes), { stepsAhead: 1 })).diverged;
}

/**
 * Under feedback the inputs are nearly a function of the outputs, so the log covers a thin sheet of the lift's
 * arguments, and a model may do anything beside it. A predictive controller goes beside it at
 * once. So each run is repeated with the inputs of another time, and compared with an ARX model's.
 */
function needsController(excerpt: Excerpt, model: Model, arx: Fit): boolean {
  const steps = stepsUntilDoubled(USUAL_STEPS_AHEAD, arx.spectralRadius);
  const runs = drawRuns(
    layRuns(excerpt.episodes, Math.max(model.delays, arx.model.delays), steps, PROBES),
    PROBES * steps,
  );
  const random = createRandom(0);
  const elsewhere = runs.map(({ length }) => Math.floor(random() * (countRows(excerpt) - length)));
  const [lifted, linear] = [model, { ...arx.model, nonlinear: undefined }].map((one) =>
    [undefined, elsewhere].map((inputsFrom) => forecast(createForecaster(one), excerpt, runs, inputsFrom)),
  );
  const variances = variancesOf(excerpt);
  const distance = (one: Float64Array, other: Float64Array): number =>
    Math.sqrt(
      one.reduce(
        (sum, value, at) => sum + (value - other[at]) ** 2 / (variances[at % variances.length] || 1),
        0,
      ),
    );
  const [logged, probed] = [0, 1].map((k) => distance(lifted[k], linear[k]));
  return probed > Math.max(MOST_DISAGREEMENT * logged, SHARE_OF_RESPONSE * distance(linear[0], linear[1]));
}

export const FAULTS = {
  diverges: 'its free run diverges, though the log shows no unstable plant',
  needsController: "the log was taken under feedback, and the model holds only for that controller's inputs",
};

/** Why a model with a lift must not win, as one of the `FAULTS`. One without has been made stable where the log allows it. */
export async function findFault(
  excerpt: Excerpt,
  fit: Fit,
  log: Assessment,
  fitArx: () => Promise<Fit>,
): Promise<string | undefined> {
  const { nonlinear, lift } = fit.model;
  if (!nonlinear && lift.spec.name === IDENTITY.name) return undefined;
  if (log.settles && (await diverges(excerpt, fit))) return FAULTS.diverges;
  // A nonlinear predictor's model holds the ARX model too.
  if (log.underFeedback && needsController(excerpt, fit.model, nonlinear ? fit : await fitArx()))
    return FAULTS.needsController;
  return undefined;
}
