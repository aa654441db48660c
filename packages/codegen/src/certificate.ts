import type { Certificate } from '@kmpc/certify';
import type { Precision } from './writer.js';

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

/** The controller's certificate, as it holds for the C code. That does no more operations than it counts. */
export function certifyExport(certificate: Certificate, additions: Additions): ExportCertificate {
  const { precision, roundingError } = additions;
  return {
    ...certificate,
    ...additions,
    assumed: [
      ...certificate.assumed,
      ...(roundingError === null
        ? []
        : [
            `Rounding in ${precision} adds about ${roundingError.toExponential(1)} to an input's error, on data like the self-test's.`,
          ]),
      'The code and its stack stay within their allowances in the flash and RAM figures.',
    ],
    notCovered: [
      'Interrupts, caches and the operating system, if there is one.',
      ...certificate.notCovered.slice(1),
    ],
  };
}
