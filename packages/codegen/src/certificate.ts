import type { Certificate } from '@kmpc/certify';
import { retimedClaims, reviseClaims } from '@kmpc/certify/internal';
import type { Precision } from './unit.js';

export interface ExportCertificate extends Certificate {
  readonly precision: Precision;
  /** The constants, and an allowance for the code and the library functions it calls. */
  readonly flashBytes: number;
  /** The state struct, and an allowance for the stack. */
  readonly ramBytes: number;
  /** An estimate of what rounding in this precision adds to the error of an input, in its units. */
  readonly roundingError: number | null;
}

type Additions = Omit<ExportCertificate, keyof Certificate>;

/** The controller's certificate, as it holds for the C code. That does the same work or less, plus `extraFlops`. */
export function certifyExport(
  certificate: Certificate,
  extraFlops: number,
  additions: Additions,
): ExportCertificate {
  const { precision, roundingError } = additions;
  const { stages, gflops, sampleTime, iterations, solves } = certificate;
  const flops = certificate.flops + extraFlops;
  const seconds = flops / (gflops * 1e9);
  return {
    ...certificate,
    ...additions,
    flops,
    stages: { ...stages, solve: stages.solve + extraFlops },
    seconds,
    accuracy:
      certificate.accuracy === null || roundingError === null
        ? certificate.accuracy
        : certificate.accuracy + roundingError,
    certified: seconds <= sampleTime,
    ...reviseClaims(certificate, [
      { kind: 'operations', iterations, flops, solves },
      { kind: 'runtime', language: 'C' },
      roundingError !== null && { kind: 'exportRounding', precision, error: roundingError },
      ...retimedClaims(certificate, seconds),
      { kind: 'memoryAllowances' },
    ]),
  };
}
