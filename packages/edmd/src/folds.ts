import type { Dataset, Segment } from '@kmpc/core';
import { countInputs } from './embedding.js';

/** Cuts the first `limit` samples of a dataset into `count` consecutive parts, held in memory. */
export async function splitIntoFolds(
  dataset: Dataset,
  count: number,
  limit: number,
): Promise<{ folds: Segment[][]; foldLength: number }> {
  const held: Segment[] = [];
  let total = 0;
  for await (const segment of dataset.segments()) {
    held.push(segment);
    total += segment.length;
    if (total >= limit) break;
  }
  const foldLength = Math.ceil(Math.min(total, limit) / count);
  const [inputDim, outputDim] = [countInputs(dataset.names), dataset.names.outputs.length];
  const folds = Array.from({ length: count }, (): Segment[] => []);
  let passed = 0;
  for (const segment of held) {
    for (let from = 0; from < segment.length && passed < count * foldLength; ) {
      const length = Math.min(segment.length - from, foldLength - (passed % foldLength));
      folds[Math.floor(passed / foldLength)].push({
        startsEpisode: passed % foldLength === 0 || (from === 0 && segment.startsEpisode),
        length,
        inputs: segment.inputs.subarray(from * inputDim, (from + length) * inputDim),
        outputs: segment.outputs.subarray(from * outputDim, (from + length) * outputDim),
      });
      from += length;
      passed += length;
    }
  }
  return { folds, foldLength };
}
