// A study's `mpc`, built from the table of the controller's settings.
import type { MpcSettings } from '@kmpc/condense';
import { SETTINGS, type Setting, type Settings } from '@kmpc/condense/internal';
import * as z from 'zod';
import { bound, section, vector, weight } from './forms.js';

/** A type as a study file can hold it: with plain lists in place of typed arrays and matrices. */
type Plain<Value> = Value extends Float64Array | { get(row: number, column: number): number }
  ? never
  : Value extends string | number | boolean | undefined
    ? Value
    : Value extends ArrayLike<infer Entry>
      ? Plain<Entry>[]
      : { -readonly [Key in keyof Value]: Plain<Value[Key]> };

/** The input bounds default to the plant's. */
type StudySettings = Plain<Omit<MpcSettings, 'inputBounds'> & Partial<Pick<MpcSettings, 'inputBounds'>>>;

function formOf({ form, or, min, keys = {} }: Setting): z.ZodType {
  const integer = z.int().min(min ?? 0);
  switch (form) {
    case 'number':
      return z.number();
    case 'integer':
      return integer;
    case 'boolean':
      return z.boolean();
    case 'integers':
      return z.array(integer);
    case 'vector':
      return vector;
    case 'bound':
      return bound;
    case 'weight':
      return or
        ? z.union([...weight.options, z.literal(or)], `a number, a diagonal, a matrix or ${or}`)
        : weight;
    case 'names':
      return or
        ? z.union([z.string(), z.array(z.string())], 'a name, a list of names or all')
        : z.array(z.string());
    case 'coefficients':
      return z.record(z.string(), z.number());
    case 'section':
      return or
        ? z.union([z.boolean(), sectionOf(keys)], `true, false or { ${Object.keys(keys).join(', ')} }`)
        : sectionOf(keys);
    case 'sections':
      return z.array(sectionOf(keys));
  }
}

function sectionOf(table: Settings): z.ZodType {
  const shape = Object.entries(table).map(([key, setting]) => {
    const form = formOf(setting);
    return [key, (setting.required ? form : form.optional()).describe(setting.description)];
  });
  return section(Object.fromEntries(shape));
}

export const mpc = sectionOf(SETTINGS) as z.ZodType<StudySettings>;
