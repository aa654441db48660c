import type { Certificate } from '@kmpc/certify';
import { floatClaims, retimedClaims, reviseClaims } from '@kmpc/certify/internal';
import { sha256 } from '@noble/hashes/sha2';
import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils';
import { type FloatAccuracy, roundUp } from './precision.js';
import type { SignalRange } from './survey.js';
import type { Precision } from './unit.js';

export interface ExportCertificate extends Certificate {
  readonly precision: Precision;
  /** The constants, and an allowance for the code and the library functions it calls. */
  readonly flashBytes: number;
  /** The state struct, and an allowance for the stack. */
  readonly ramBytes: number;
  /** In float: the part of `accuracy` that comes from rounding, in the inputs' units. */
  readonly roundingError: number | null;
  /** In float: `accuracy` holds while the signals are within these. */
  readonly signalRanges?: readonly SignalRange[];
  /** In float, for each input: a step that cannot bound the input's error by this is a fault. */
  readonly faultThresholds?: readonly number[];
}

type Additions = Pick<ExportCertificate, 'precision' | 'flashBytes' | 'ramBytes'>;

/** The figures of an export in single precision, as they are stated. */
function stateFloat(
  { accuracy, hash }: Certificate,
  float: FloatAccuracy,
): FloatAccuracy & Pick<Certificate, 'accuracy' | 'hash'> {
  return {
    ...float,
    accuracy: accuracy === null ? null : roundUp(accuracy + float.roundingError),
    roundingError: roundUp(float.roundingError),
    hash: bytesToHex(sha256(utf8ToBytes(`${hash} float`))),
  };
}

/** The controller's certificate, as it holds for the C code. That does the same work or less, plus `extraFlops`. */
export function certifyExport(
  certificate: Certificate,
  extraFlops: number,
  additions: Additions,
  float?: FloatAccuracy,
): ExportCertificate {
  const stated = float && stateFloat(certificate, float);
  const { isLarge: _isLarge, ...figures } = stated ?? { roundingError: null, isLarge: false };
  const { stages, gflops, sampleTime, iterations, solves } = certificate;
  const flops = certificate.flops + extraFlops;
  const seconds = flops / (gflops * 1e9);
  return {
    ...certificate,
    ...additions,
    flops,
    stages: { ...stages, solve: stages.solve + extraFlops },
    seconds,
    ...figures,
    certified: seconds <= sampleTime,
    ...reviseClaims(certificate, [
      { kind: 'operations', iterations, flops, solves },
      { kind: 'runtime', language: 'C' },
      ...(stated ? floatClaims(certificate, stated) : []),
      ...retimedClaims(certificate, seconds),
      { kind: 'memoryAllowances' },
    ]),
  };
}
