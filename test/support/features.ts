// The features that deal with real sensors, delays and moving limits, for any random design.
import { createRandom } from '@kmpc/core';

const TURN = 2 * Math.PI;

/** Each gives the settings that turn it on. An input target needs none: every sample has an `inputReference`. */
const FEATURES = {
  inputDelay: ({ pick }) => ({ inputDelay: 1 + pick(2) }),
  measured: ({ settings: { observer }, outputs }) =>
    observer && outputs > 1 && { observer: { ...(observer !== true && observer), measured: ['y2'] } },
  maxMissing: ({ pick }) => ({ maxMissing: 1 + pick(3) }),
  angles: ({ outputs }) => ({ angles: [`y${outputs}`] }),
  sums: ({ settings: { softLimits = [] }, vector, inputs, outputs }) => {
    const [a, b, c] = vector(3);
    return {
      softLimits: [
        { terms: { [`u${inputs}`]: a, y1: b, ...(inputs > 1 && { u1: c }) }, max: 0.2, weight: 10 },
        ...softLimits,
        ...(outputs > 1 ? [{ terms: { y1: c, y2: a }, min: -0.1, weight: 5 }] : []),
      ],
    };
  },
  limitPreview: ({ settings: { softLimits = [{ output: 'all', max: 0.3, weight: 5 }] } }) => ({
    softLimits,
    limitPreview: true,
  }),
};

export const EVERY_FEATURE = Object.keys(FEATURES);

/** The design with the features that are named, or by default with each of them by chance. `features` lists those that it got. */
export function withFeatures(design, seed, names = undefined) {
  const random = createRandom(seed, 11);
  const pick = (count) => Math.floor(count * random());
  const vector = (length) => Array.from({ length }, () => 2 * random() - 1);
  const { model } = design;
  const [inputs, outputs, disturbances] = [
    model.names.inputs,
    model.names.outputs,
    model.names.disturbances,
  ].map(({ length }) => length);
  let { settings } = design;
  const features = EVERY_FEATURE.filter((name) => {
    const isWanted = random() < 0.3;
    const changes =
      (names?.includes(name) ?? isWanted) && FEATURES[name]({ settings, pick, vector, inputs, outputs });
    settings = { ...settings, ...changes };
    return changes;
  });
  const { inputDelay = 0, preview, disturbancePreview, angles, observer } = settings;
  let heading = 0;
  const nextSample = () => {
    const { measurement, reference, disturbance, ...rest } = design.nextSample();
    if (angles) {
      // It turns round and round, and its sensor wraps.
      heading += 0.9;
      measurement[outputs - 1] = heading - TURN * Math.round(heading / TURN);
      for (let at = outputs - 1; at < reference.length; at += outputs)
        reference[at] += heading + TURN * pick(3);
    }
    return {
      ...rest,
      measurement: observer?.measured ? measurement.slice(1) : measurement,
      reference: [
        ...reference,
        ...(preview ? new Array(inputDelay).fill(reference.slice(-outputs)).flat() : []),
      ],
      disturbance: [...disturbance, ...vector(disturbancePreview ? inputDelay * disturbances : 0)],
    };
  };
  return { ...design, settings, nextSample, features };
}
