import {
  type Dataset,
  describeValue,
  isList,
  KmpcError,
  numberedNames,
  readMatrix,
  type Segment,
  type SignalNames,
} from '@kmpc/core';

/** One row a sample: the outputs measured then, and the inputs applied until the next. */
export interface Episode {
  /** Each row holds the inputs, then any disturbances. */
  readonly inputs: readonly ArrayLike<number>[];
  readonly outputs: readonly ArrayLike<number>[];
}

/**
 * A dataset of episodes that are already in memory.
 * @example
 * createDataset([{ inputs: [[1], [0], [0]], outputs: [[0], [0.5], [0.45]] }], { sampleTime: 0.1 });
 * @throws {KmpcError} for ragged rows or values that are not finite.
 */
export function createDataset(
  episodes: readonly Episode[],
  { sampleTime, names: given }: { readonly sampleTime: number; readonly names?: Partial<SignalNames> },
): Dataset {
  const [inputRow, outputRow] = [episodes[0]?.inputs?.[0], episodes[0]?.outputs?.[0]];
  if (!isList(inputRow) || !isList(outputRow)) {
    throw new KmpcError(
      'no-data',
      'expected episodes of { inputs, outputs }, each with a list of numbers for each sample',
    );
  }
  if (!(Number.isFinite(sampleTime) && sampleTime > 0)) {
    throw new KmpcError(
      'invalid-option',
      `sampleTime is ${describeValue(sampleTime)}, expected a positive number`,
    );
  }
  const disturbances = given?.disturbances ?? [];
  const inputs = given?.inputs ?? numberedNames('u', inputRow.length - disturbances.length);
  const outputs = given?.outputs ?? numberedNames('y', outputRow.length);
  const segments = episodes.map((episode, i): Segment => {
    const { length } = episode.outputs;
    return {
      startsEpisode: true,
      length,
      inputs: readMatrix(episode.inputs, length, inputs.length + disturbances.length, `episodes[${i}].inputs`)
        .data,
      outputs: readMatrix(episode.outputs, length, outputs.length, `episodes[${i}].outputs`).data,
    };
  });
  return { names: { inputs, disturbances, outputs }, sampleTime, segments: () => segments };
}
