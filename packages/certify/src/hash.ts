import type { ControllerDesign } from '@kmpc/mpc';
import { sha256 } from '@noble/hashes/sha2';
import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils';

/** SHA-256 of every number and option that decides what a step does. Of a plugin it covers the name, not the code. */
export function hashDesign(
  { model, problem, solver, familiarRange, parts: { ratePenalty, hasSpareInputs } }: ControllerDesign,
  solverName: string,
): string {
  const { settings, layout, structure, residualMap, limitedMap, filter } = problem;
  const { sampleTime, delays, scaling, lift, A, B, C, stateOffset, outputOffset, nonlinear } = model;
  const parts = [
    sampleTime,
    delays,
    scaling,
    lift.spec,
    lift.flops,
    familiarRange,
    [settings, layout, structure, residualMap, limitedMap],
    filter && [filter, A, B, C, stateOffset, outputOffset],
    ratePenalty,
    solverName,
    solver.certificate,
    solver.guarantee,
    solver.spec ?? solver.recipe,
    ...(settings.maxMissing || hasSpareInputs ? [[A, B, C, stateOffset, outputOffset]] : []),
    ...(nonlinear
      ? [{ ...nonlinear, lift: [nonlinear.lift.spec, nonlinear.lift.flops] }, model.trainingRange]
      : []),
  ];
  const text = JSON.stringify(parts, (_key, value) =>
    value instanceof Float64Array
      ? bytesToHex(sha256(new Uint8Array(value.buffer, value.byteOffset, value.byteLength)))
      : value,
  );
  return bytesToHex(sha256(utf8ToBytes(text)));
}
