// Writes big-endian MAT-files, since the fixtures are little-endian.
// A value is a vector, a string, a plain object for a struct, or one of the forms below.
import { deflateSync } from 'node:zlib';

function numbers(values, size, write) {
  const bytes = Buffer.alloc(size * values.length);
  for (const [index, value] of values.entries()) bytes[write](value, size * index);
  return bytes;
}
const words = (...values) => numbers(values, 4, 'writeUInt32BE');
const element = (type, bytes) =>
  Buffer.concat([words(type, bytes.length), bytes, Buffer.alloc(type === 15 ? 0 : -bytes.length & 7)]);
const text = (string) => element(1, Buffer.from(string));
const array = (kind, sizes, name, ...parts) =>
  element(14, Buffer.concat([element(6, words(kind, 0)), element(5, words(...sizes)), text(name), ...parts]));

function encode(value, name = '') {
  if (typeof value === 'function') return value(name);
  if (typeof value === 'string')
    return array(4, [1, value.length], name, element(4, Buffer.from(value, 'utf16le').swap16()));
  return (Array.isArray(value) ? matrix(value) : structs(value))(name);
}

function fields(records) {
  const keys = Object.keys(records[0]);
  const names = text(keys.map((key) => key.padEnd(32, '\0')).join(''));
  return [
    element(5, words(32)),
    names,
    ...records.flatMap((record) => keys.map((key) => encode(record[key]))),
  ];
}

export const matrix =
  (...columns) =>
  (name) =>
    array(
      6,
      [columns[0].length, columns.length],
      name,
      element(9, numbers(columns.flat(), 8, 'writeDoubleBE')),
    );
export const cell =
  (...items) =>
  (name) =>
    array(1, [1, items.length], name, ...items.map((item) => encode(item)));
export const structs =
  (...records) =>
  (name) =>
    array(2, [1, records.length], name, ...fields(records));
export const object = (kind, record) => (name) => array(3, [1, 1], name, text(kind), ...fields([record]));
export const opaque = (kind) => (name) =>
  element(14, Buffer.concat([element(6, words(17, 0)), text(name), text('MCOS'), text(kind)]));

/** The packed start of a variable of `size` bytes. A reader that unpacked it would find it damaged. */
export const claiming = (size) => (name) => {
  const start = matrix([0])(name);
  start.writeUInt32BE(size, 4);
  return element(15, deflateSync(start));
};

export function matFile(variables, { packed = false, version = 1 } = {}) {
  const header = Buffer.from(`${'MATLAB 5.0 MAT-file'.padEnd(124)}${String.fromCharCode(version)}\0MI`);
  const arrays = Object.entries(variables).map(([name, value]) => encode(value, name));
  return Buffer.concat([
    header,
    ...arrays.map((bytes) => (packed ? element(15, deflateSync(bytes, { level: 1 })) : bytes)),
  ]);
}
