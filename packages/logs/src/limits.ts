// What keeps memory and time bounded on any file. docs/log-files.md states each of these.

export const MAX_COLUMNS = 4096;
/** Characters in a line of text, or in one tag or cell of a workbook. */
export const MAX_LINE_LENGTH = 1_000_000;
/** Lines that one quoted cell may span. */
export const MAX_QUOTED_LINES = 100;

/** The rows from which the separator, the header and the decimal mark are learnt. */
export const HEAD_ROWS = 1000;
export const HEAD_LENGTH = 2_000_000;
/** The rows of each file from which the sample time is learnt. */
export const SURVEY_ROWS = 100_000;

/** Of a workbook or a zip file of tables. It is held, because its directory is at its end. */
export const MAX_ZIP_BYTES = 50e6;
export const MAX_ZIPPED_TABLES = 1000;
/** Unpacked. A sheet streams; the other parts, such as the shared strings, are held. */
export const MAX_SHEET_BYTES = 500e6;
export const MAX_PART_BYTES = 50e6;
export const MAX_SHEETS = 32;

/** Of a MATLAB file, which is read through to find its variables. */
export const MAX_MATLAB_BYTES = 2e9;
export const MAX_VARIABLES = 100_000;
/** Of a NumPy file, and of the variables of any file that are held, once unpacked. */
export const MAX_ARRAY_BYTES = 250e6;
/** The fields, cells and matrix columns of the variables that are held. */
export const MAX_ARRAYS = 2_000_000;
/** Of structs, cells and records within one another. */
export const MAX_NESTING = 32;
export const MAX_EXPERIMENTS = 10_000;

/** Real logs pack about tenfold. */
const MAX_PACKING_RATIO = 200;
/** So little is harmless at any ratio. */
const HARMLESS_BYTES = 10e6;

/** What packed bytes may unpack to. */
export function unpackedLimit(packedBytes: number): number {
  return Math.max(HARMLESS_BYTES, MAX_PACKING_RATIO * packedBytes);
}

/** Cells in a table that is held whole. */
export const MAX_TABLE_CELLS = 10_000_000;
/** Characters of a log that is held to be read from its end. */
export const MAX_REVERSED_LENGTH = 200e6;
/** Readings of the used signals in a long-format log, or on several clocks, which are held to be sorted. */
export const MAX_HELD_READINGS = 5_000_000;
export const MAX_WARNINGS = 20;
/** The choices that a message lists before it says that there are others. */
export const MAX_LISTED = 5;
