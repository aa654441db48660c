import { html } from '@kmpc/closed-loop/internal';
import type { Spec } from '@kmpc/core';
import type { Inspection } from '@kmpc/logs';
import { fill, find } from '../dom.js';
import type { FitRequest } from '../jobs/fit.js';
import { fileFacts, formatRange } from './reading.js';

const ROLES = ['not used', 'input', 'output', 'disturbance', 'time', 'episode'] as const;
type Role = (typeof ROLES)[number];

const LIFTS: Readonly<Record<string, Spec | undefined>> = {
  automatic: undefined,
  'identity (linear)': { name: 'identity' },
  'polynomial, degree 2': { name: 'polynomial', degree: 2 },
  'polynomial, degree 3': { name: 'polynomial', degree: 3 },
  'cubic, no cross terms': { name: 'polynomial', degree: 3, crossTerms: false },
  rbf: { name: 'rbf' },
  fourier: { name: 'fourier' },
};

/** The role that the file gives a column. Of just two signals, the first is taken for the input. */
function guessRoles({ columns }: Inspection): Role[] {
  const isLong = columns.some(({ number }) => number === undefined);
  const signals = columns.filter(
    ({ role, count, number }) => role !== 'time' && count > 0 && !(isLong && number),
  );
  return columns.map((column) => {
    if (column.role !== undefined) return column.role as Role;
    if (signals.length !== 2 || !signals.includes(column)) return 'not used';
    return column === signals[0] ? 'input' : 'output';
  });
}

/** Shows what was found in a file, and offers a role for each column. */
export function showColumns(form: HTMLFormElement, inspection: Inspection, separator = ''): void {
  const guesses = guessRoles(inspection);
  const fields = inspection.columns.map((column, at) => {
    const options = ROLES.map((role) => html`<option ${role === guesses[at] && 'selected'}>${role}</option>`);
    const readings = html`<small>first ${column.first || 'empty'}<br>${formatRange(column) || html`&nbsp;`}</small>`;
    return html`<div><label><span>${column.name}</span> <select>${options}</select></label>${readings}</div>`;
  });
  // A sample time typed for the last log would silently override this one's.
  form.reset();
  find<HTMLSelectElement>('[name=separator]', form).value = separator;
  find('#separator', form).hidden = inspection.separator === undefined;
  fill(find('#file-facts', form), fileFacts(inspection));
  fill(find('#columns', form), html`${fields}`);
  fill(
    find('[name=lift]', form),
    html`${Object.keys(LIFTS).map((label) => html`<option>${label}</option>`)}`,
  );
}

/** @throws {Error} unless the roles make a model possible. */
export function readForm(form: HTMLFormElement, inspection: Inspection): Omit<FitRequest, 'file'> {
  const names = inspection.columns.map(({ name }) => name);
  const roles = form.querySelectorAll<HTMLSelectElement>('#columns select');
  const having = (role: Role): string[] => names.filter((_, i) => roles[i].value === role);
  function some(role: Role): string[] {
    if (having(role).length === 0) throw new Error(`give at least one column the role "${role}"`);
    return having(role);
  }
  function single(role: Role): string | undefined {
    const { length } = having(role);
    if (length > 1) throw new Error(`${length} columns have the role "${role}", expected at most one`);
    return having(role)[0];
  }
  function number(name: string): number | undefined {
    const field = find<HTMLInputElement>(`[name=${name}]`, form);
    return field.value === '' ? undefined : field.valueAsNumber;
  }
  const choice = (name: string): string | undefined =>
    find<HTMLSelectElement>(`[name=${name}]`, form).value || undefined;
  // Unless the user has changed them, the reader chooses among the clocks, and each signal keeps its own.
  const keepsClocks = inspection.columns.every(
    ({ role }, at) => (role === 'time') === (roles[at].value === 'time'),
  );
  return {
    columns: {
      inputs: some('input'),
      outputs: some('output'),
      disturbances: having('disturbance'),
      time: keepsClocks ? undefined : single('time'),
      episode: single('episode'),
      sampleTime: number('sampleTime'),
      timeUnit: choice('timeUnit'),
      resample: number('resample'),
      separator: choice('separator'),
    },
    options: {
      predictor: choice('predictor') as FitRequest['options']['predictor'],
      delays: number('delays'),
      deadTime: number('deadTime'),
      lift: LIFTS[choice('lift') as string],
      keepSpikes: choice('spikes') === 'keep',
    },
  };
}
