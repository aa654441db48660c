import type { HeadRow } from '../cells/row.js';
import { secondsPer } from '../cells/units.js';

/** Statements are short, and the pattern need not be tried on all of a long row. */
const SEARCHED_LENGTH = 1000;
/** A period and a rate, each rounded, agree to this share. */
const AGREEMENT = 1e-3;
const SAMPLING = '(?:sampl(?:e|ing)|scan|log(?:ging)?|acquisition|record(?:ing)?|time|x|t|h|abtast)[\\s_-]?';
const PERIOD = `(?:${SAMPLING})?(?:interval+|increment)|${SAMPLING}(?:period|time|step|resolution|delta|incr?|zeit)|delta[\\s_-]?[xt]|step[\\s_-]?size|sampled\\severy|dt|ts`;
const RATE = `${SAMPLING}(?:rate|freq(?:uency)?)|sampled\\sat|fs`;
/** A label, maybe its unit in brackets, a number, and maybe the unit after it. */
const STATEMENT = new RegExp(
  `(?:^|[\\t,;:.(] *)(?:(${PERIOD})|${RATE})[\\s_]*(?:[([]?([a-zµμ/]{1,9})[)\\]]?)??[\\s:=,]+((?:\\d+[.,]?\\d*|\\.\\d+)(?:e[+-]?\\d+)?)(?![\\d:/.-])(?:[ \\t]?([a-zµμ/]+)(?=$|[\\t,;.)]))?`,
  'gi',
);
const RATE_UNIT = /^([kMG]?)(?:[hH]z|Sa?\/s|[sS]amples\/s(?:ec)?|sps|SPS)$/;

export interface StatedStep {
  readonly seconds: number;
  /** Where it is stated, for messages. */
  readonly source: string;
}

/**
 * The sample time that the rows above the data state, as in "Delta_X, 0.01" or "Sample rate: 2 kHz".
 * The number may also stand below its label. Undefined if there is none, or several that differ.
 */
export function findStatedStep(
  preamble: readonly HeadRow[],
  describe: (row: HeadRow) => string,
): StatedStep | undefined {
  const steps = preamble.flatMap((row, index) => {
    const below = preamble[index + 1]?.cells ?? [];
    const stacked = row.cells.slice(1).map((cell, column) => `${cell}\t${below[column + 1] ?? ''}`);
    return [row.cells.join('\t'), ...stacked]
      .flatMap((text) => [...text.slice(0, SEARCHED_LENGTH).matchAll(STATEMENT)].map(secondsOf))
      .filter((seconds) => seconds > 0 && seconds < Number.POSITIVE_INFINITY)
      .map((seconds) => ({ seconds, source: describe(row) }));
  });
  return steps.every(({ seconds }) => Math.abs(seconds / steps[0].seconds - 1) < AGREEMENT)
    ? steps[0]
    : undefined;
}

/** NaN where the unit is wrong or in doubt. */
function secondsOf([, period, unitBefore, text, unitAfter]: RegExpMatchArray): number {
  const value = Number(text.replace(',', '.'));
  const unit = unitBefore ?? unitAfter;
  if (period === undefined) {
    const prefix = RATE_UNIT.exec(unit ?? 'Hz')?.[1];
    // Some loggers call a period a rate.
    if (prefix === undefined) return scaled(value, unit);
    return 1 / (value * 1000 ** ['', 'k', 'M', 'G'].indexOf(prefix));
  }
  if (unit !== undefined) return scaled(value, unit);
  // "dT" is a difference of temperatures, and a bare 100 is as likely milliseconds.
  return /^(?:d|delta.?)T$/.test(period) || /^\d{2,}$/.test(text) ? Number.NaN : value;
}

function scaled(value: number, unit: string): number {
  return Number((value * (secondsPer(unit) ?? Number.NaN)).toPrecision(15));
}
