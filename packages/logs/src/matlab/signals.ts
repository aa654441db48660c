// The signals in MATLAB's variables, with the names and the clocks that iddata and Simulink give them.
import {
  columnMajor,
  createVariables,
  type Description,
  elementOf,
  fieldOf,
  type Place,
  type Series,
  splitArray,
  TOP,
  type Variables,
} from '../arrays/series.js';
import { mayNameTime } from '../clock/names.js';
import type { LogSource } from '../source.js';
import type { Struct, Value } from './values.js';
import { readVariables } from './variables.js';

/** Describes the signal that is at `column` in its matrix, counted from 0. */
type Describe = (series: Series, column: number) => Description & { field?: string };
type Fields = ReadonlyMap<string, Value>;

export async function readMatlab(source: LogSource, wanted: readonly string[]): Promise<Variables> {
  const found = createVariables('save the signals as plain vectors, or use writetable');
  for (const { name, value } of await readVariables(source, wanted, found))
    visit(value, fieldOf(TOP, name), found);
  return found;
}

function subscript(indices: readonly (number | undefined)[]): string {
  return `(${indices.map((index) => (index === undefined ? ':' : index + 1))})`;
}

function visit(value: Value, place: Place, found: Variables, describe?: Describe): void {
  if (value?.kind === 'numbers') {
    const { sizes, numbers } = value;
    const array = { sizes, strides: columnMajor(sizes, 1), at: numbers.at };
    for (const [column, series] of splitArray(array, place, subscript, found).entries())
      found.series.push(describe ? { ...series, ...describe(series, column) } : series);
  } else if (value?.kind === 'cell') {
    for (const [index, item] of value.items.entries())
      visit(item, elementOf(place, `{${index + 1}}`, index, value.items.length), found, describe);
  } else if (value?.kind === 'struct') visitStruct(value, place, found);
  else if (value?.kind === 'unread') found.unread.push(`${place.path} (${value.what})`);
}

function visitStruct({ fields, elements }: Struct, place: Place, found: Variables): void {
  const first = found.series.length;
  const isChannels = place.field === 'signals' && fields.includes('values');
  for (const [index, values] of elements.entries()) {
    const own = `(${index + 1})`;
    let element = place;
    if (elements.length > 1) {
      element = isChannels
        ? { ...place, path: place.path + own, commonPath: place.commonPath + own }
        : elementOf(place, own, index, elements.length);
    }
    const members = new Map(fields.map((field, at) => [field, values[at]]));
    const isIddata = members.has('InputData') && members.has('OutputData');
    if (isIddata && /^f/i.test(textOf(members.get('Domain'))[0] ?? '')) {
      found.unread.push(`${element.path} (frequency-domain data)`);
      continue;
    }
    // To Workspace gives a struct of one signal, which goes by the variable's name.
    const owner = isChannels && elements.length === 1 ? place.scope.split('.').at(-2) : undefined;
    for (const [field, value] of members) {
      const describe = isIddata ? describeIddata(members, field) : describeField(members, field, owner);
      visit(value, fieldOf(element, field), found, describe);
    }
  }
  if (elements.length > 1 && !isChannels) gatherScalars(place, elements.length, found.series, first);
}

function textOf(value: Value): readonly string[] {
  if (value?.kind === 'cell') return value.items.map((item) => textOf(item)[0] ?? '');
  return value?.kind === 'text' ? value.lines : [];
}

/** Each field of an iddata object has a cell for each experiment, and its data a column for each channel. */
function describeIddata(members: Fields, field: string): Describe | undefined {
  const unit = textOf(members.get('TimeUnit'))[0] || 's';
  if (field === 'Ts') return () => ({ unit });
  if (field === 'SamplingInstants') return () => ({ unit, field: 'time' });
  const side = /^(Input|Output)Data$/.exec(field)?.[1];
  if (side === undefined) return undefined;
  const names = textOf(members.get(`${side}Name`));
  const [role, symbol] = side === 'Input' ? (['inputs', 'u'] as const) : (['outputs', 'y'] as const);
  return ({ scope }, column) => ({
    role,
    label: names[column] || `${symbol}${column + 1}`,
    aliases: [symbol, scope + symbol],
  });
}

/** Values take the label beside them, as in Simulink's structures, whose time is in seconds. */
function describeField(members: Fields, field: string, owner: string | undefined): Describe | undefined {
  if (field === 'time' && members.has('signals')) return () => ({ unit: 's' });
  if (!/^(?:values?|data)$/i.test(field)) return undefined;
  const labels = [...members].flatMap(([key, value]) => (/^(?:label|name)$/i.test(key) ? textOf(value) : []));
  // Simulink puts a label that a signal inherits between angle brackets.
  const label = (labels.length === 1 && labels[0].replace(/^<(.*)>$/, '$1')) || owner;
  if (label === undefined) {
    // Some tools wrap each signal in a struct, the time too: `time.values`.
    return ({ scope }) => {
      const wrapper = scope.split('.').at(-2) ?? '';
      return mayNameTime(wrapper) ? { field: wrapper } : {};
    };
  }
  return ({ index }) => ({ label: label + index, aliases: owner === undefined ? [] : [owner] });
}

/** In a struct array with one element a sample, `log(1).u`, `log(2).u` and so on are the signal `log.u`. */
function gatherScalars(place: Place, count: number, series: Series[], first: number): void {
  const members = series.splice(first);
  // Beside vectors, a scalar may be the sample time of its experiment.
  const isExperiments = members.some(({ length }) => length > 1);
  const fields = new Map<string, { example: Series; values: number[] }>();
  for (const one of members) {
    if (isExperiments) series.push(one);
    if (one.length > 1) continue;
    const path = place.path + one.path.slice(one.path.indexOf(')', place.path.length) + 1);
    if (!fields.get(path)?.values.push(one.at(0))) fields.set(path, { example: one, values: [one.at(0)] });
  }
  for (const [path, { example, values }] of fields) {
    if (values.length === count)
      series.push({ ...example, path, experiment: place.experiment, length: count, at: (k) => values[k] });
  }
}
