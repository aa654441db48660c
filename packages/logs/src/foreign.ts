// Files that are not read, so that a message can call each what it is.
import { KmpcError } from '@kmpc/core';

const AS_CSV = 'export the signals as CSV, with one row a sample and one column a signal';
const AS_VERSION_7 = "in MATLAB or Octave, load it and run save('log.mat', '-v7')";
const UNPACK = 'unpack it first';

type Kinds = readonly (readonly [pattern: RegExp, what: string, remedy?: string])[];

/** By the first bytes in hexadecimal, or in Latin-1 where they spell something. */
const BINARY: Kinds = [
  [/^d0cf11e0/, 'an .xls or password-protected workbook', 'save it as .xlsx or CSV'],
  [/^1f8b/, 'a gzip archive within another', UNPACK],
  [/^504b0304/, 'a zip file within another', UNPACK],
  [/^504b0506/, 'an empty zip file', 'pack it again'],
  [/^fd377a585a/, 'an xz archive', UNPACK],
  [/^28b52ffd/, 'a Zstandard archive', UNPACK],
  [/^04224d18/, 'an LZ4 archive', UNPACK],
  [/^425a683.314159/, 'a bzip2 archive', UNPACK],
  [/^377abcaf/, 'a 7-Zip archive', UNPACK],
  [/^526172211a/, 'a RAR archive', UNPACK],
  [/^.{514}7573746172(?:00|20)/, 'a tar archive', UNPACK],
  [/^89484446/, 'an HDF5 file'],
  [/^4344460[125]/, 'a NetCDF file'],
  [/^800[2-5]/, 'a Python pickle, which could run code', 'save the arrays with numpy.savez'],
  [/^894d434150/, 'an MCAP recording'],
  [/^554c6f6701/, 'a PX4 ULog file'],
  [/^a39580/, 'a binary ArduPilot log'],
  [/^5041523115/, 'a Parquet file'],
  [/^89504e47|^ffd8ff/, 'an image'],
  // Five integers of either byte order: a type below 2000, two sizes, 0 or 1, and the length of a name.
  [
    /^(?:..0[0-7]0000.{16}0[01]000000(?!00)..000000|00000[0-7].{18}0000000[01]000000(?!00)..)[4-7]/,
    'a MATLAB file of version 4',
    AS_VERSION_7,
  ],
];
const SPELT: Kinds = [
  [
    /^MATLAB 7\.3 MAT|^.{124}(?:\0\cBIM|\cB\0MI)/s,
    'a MATLAB file of version 7.3, which is HDF5',
    AS_VERSION_7,
  ],
  [/^MATLAB 5\.0 MAT/, 'a MATLAB file with a damaged header', 'copy or save it again'],
  [/^Octave-1-[LB]/, "a file in Octave's binary format", AS_VERSION_7],
  [/^TDSm/, 'a TDMS file'],
  [/^MDF {5}\d/, 'an MDF measurement file'],
  [/^#ROSBAG/, 'a ROS bag'],
  [/^SQLite format 3/, 'an SQLite database, such as a ROS 2 bag'],
  [/^WPILOG/, 'a WPILib data log'],
  [/^ARROW1/, 'an Arrow or Feather file'],
  [/^RIFF.{4}WAVE/s, 'a WAV recording'],
  [/^%PDF-/, 'a PDF document'],
];
/** These may also be what stands above a table. */
const DOCUMENTS: Kinds = [
  [/^\s*(?:\{\s*"|\[\s*(?:[[{"]|-?[\d.]+\s*,))/, 'a JSON document'],
  [/^\s*<(?:!doctype html|html|table)/i, 'an HTML page'],
  [/^\s*<[?a-z][^>]*>/i, 'an XML document'],
  [/^# Created by Octave/, "a file in Octave's text format", AS_VERSION_7],
];
/** By the name of a member. */
const PACKAGES: Kinds = [
  [/^word\/document\.xml$/m, 'a Word document'],
  [/^ppt\/presentation\.xml$/m, 'a PowerPoint presentation'],
  [/^xl\/workbook\.bin$/m, 'a binary .xlsb workbook', 'save it as .xlsx or CSV'],
  [/^content\.xml$/m, 'an OpenDocument file', 'save it as .xlsx or CSV'],
  [
    /^simulink\/blockdiagram\.xml$/m,
    'a Simulink model',
    "run it, and save its signals with save('log.mat', '-v7')",
  ],
  [/\/data\.pkl$/m, 'a PyTorch file, which could run code', 'save the arrays with numpy.savez'],
];
/** A tar archive is the last to show itself. */
const SIGNATURE_BYTES = 264;

export function unsupported(name: string, what: string, remedy = AS_CSV): KmpcError {
  return new KmpcError('unsupported-format', `${name}: this is ${what}; ${remedy}`);
}

function refusal(name: string, kinds: Kinds, text: string): KmpcError | undefined {
  const [, what, remedy] = kinds.find(([pattern]) => pattern.test(text)) ?? [];
  return what === undefined ? undefined : unsupported(name, what, remedy);
}

export function foreignBinary(name: string, start: Uint8Array): KmpcError | undefined {
  const bytes = [...start.subarray(0, SIGNATURE_BYTES)];
  const hexadecimal = bytes.map((byte) => byte.toString(16).padStart(2, '0')).join('');
  return refusal(name, SPELT, String.fromCharCode(...bytes)) ?? refusal(name, BINARY, hexadecimal);
}

export function foreignDocument(name: string, text: string): KmpcError | undefined {
  return refusal(name, DOCUMENTS, text.slice(0, SIGNATURE_BYTES));
}

export function foreignPackage(name: string, members: readonly string[]): KmpcError | undefined {
  return refusal(name, PACKAGES, members.join('\n'));
}
