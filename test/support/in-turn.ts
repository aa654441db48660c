/**
 * The features of a random design, by name. Each takes its choices in turn as the seeds go by, so that a few seeds
 * cover them all. Lists whose lengths share no factor meet in every combination.
 * @example
 * const { accuracy, earlyStop } = inTurn(seed, { accuracy: [1e-2, 1e-4, 1e-6], earlyStop: [false, true] });
 */
export const inTurn = (seed, features) =>
  Object.fromEntries(
    Object.entries(features).map(([name, choices]) => [name, choices[seed % choices.length]]),
  );

/** The choices for a feature that is `rare` in one design of `period`, and `usual` in the others. */
export const oneIn = (period, rare, usual) => [rare, ...new Array(period - 1).fill(usual)];
