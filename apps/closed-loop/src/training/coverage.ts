// Whether runs under random inputs lie where the controller will need its model.
import type { Model, ResolvedPlant } from '@kmpc/core';
import type { Rehearsal } from '../rehearse.js';
import { formatNumber } from '../report/format.js';
import { type Box, include, referenceRange, startRegion } from './region.js';

/** Data this many widths beyond the region leaves the region a small part of what the fit sees. */
const FAR_WIDTHS = 3;

/** A reference this share of the data's width beyond it is still at its edge. */
const EDGE = 0.05;

const ADVICE = 'fit: { auto: true } gathers data where the loop runs';

/** The output on which `inner` sticks out of `outer` by the most widths of `outer`, if that is more than `least`. */
function worstOutput(inner: Box, outer: Box, least: number): number | undefined {
  const shares = outer.min.map((low, i) => {
    const width = outer.max[i] - low;
    return width > 0 ? Math.max(low - inner.min[i], inner.max[i] - outer.max[i]) / width : 0;
  });
  const worst = shares.reduce((largest, share) => Math.max(largest, share));
  return worst > least ? shares.indexOf(worst) : undefined;
}

/** The nodes of a field are one quantity, so what the data shows at one node counts for all. */
function pooled({ min, max }: Box): Box {
  return { min: min.slice().fill(Math.min(...min)), max: max.slice().fill(Math.max(...max)) };
}

function describe({ min, max }: Box, i: number): string {
  return min[i] === max[i] ? formatNumber(min[i]) : `${formatNumber(min[i])} to ${formatNumber(max[i])}`;
}

export function coverageWarnings(
  { trainingRange, names }: Model,
  plant: ResolvedPlant,
  { settings, scenario }: Rehearsal,
): string[] {
  if (!trainingRange) return [];
  const [data, region] = [trainingRange, startRegion(plant, scenario)].map((box) =>
    plant.grid ? pooled(box) : box,
  );
  const references = scenario && referenceRange(scenario, settings.outputWeight);
  for (const corner of references ? [references.min, references.max] : []) include(region, corner);
  const warnings: string[] = [];
  const strayed = worstOutput(data, region, FAR_WIDTHS);
  if (strayed !== undefined)
    warnings.push(
      `the training runs leave the plant's region by far: "${names.outputs[strayed]}" spans ${describe(data, strayed)} in them, and ${describe(region, strayed)} in the starts and references; ${ADVICE}`,
    );
  const unseen = references && worstOutput(references, data, EDGE);
  if (references && unseen !== undefined)
    warnings.push(
      `the reference of "${names.outputs[unseen]}", ${describe(references, unseen)}, lies outside the training data, ${describe(data, unseen)}; ${ADVICE}`,
    );
  return warnings;
}
