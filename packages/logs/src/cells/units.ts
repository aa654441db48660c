/** In seconds. */
export const DAY = 86_400;

const TIME_UNITS: readonly (readonly [spelling: RegExp, seconds: number])[] = [
  [/^(?:s|secs?|seconds?|sek|sekunden?|secondes?)$/, 1],
  [/^(?:ms|msecs?|millis|millisecs?|milliseconds?)$/, 1e-3],
  [/^(?:[uμ]s|[uμ]secs?|micros|microseconds?)$/, 1e-6],
  [/^(?:ns|nsecs?|nanos|nanoseconds?)$/, 1e-9],
  [/^(?:mins?|minutes?|minuten)$/, 60],
  [/^(?:h|hrs?|hours?|std|stunden?)$/, 3600],
  [/^(?:d|days?)$/, DAY],
];

/** Enough of the common units to tell a row of them from a row of names. */
const COMMON_UNIT =
  /^(?:[kmμunMc]?(?:V|A|W|N|Nm|Pa|Hz|g|m|l|L|J|Wh|bar|mol|Ohm|Ω)|[KCF1%-]|° ?[CF]?|[dD]eg ?[CF]?|rad|rpm|RPM|psi|ppm|[([].*[)\]]|\S{1,4}\/(?:s|s2|h|min|kg|m3|l|L))$/;

const SPELT_UNIT =
  /^(?:milli|kilo|micro)?(?:volts?|amps?|amperes?|watts?|ohms?|hertz|newtons?|pascals?|kelvin|celsius|fahrenheit|degrees?|radians?|met(?:er|re)s?|lit(?:er|re)s?|percent|counts|units?)$/i;

const PREFIXES: Readonly<Record<string, number>> = {
  p: -12,
  n: -9,
  u: -6,
  μ: -6,
  m: -3,
  c: -2,
  h: 2,
  k: 3,
  M: 6,
  G: 9,
};
const PREFIXED =
  /^([pnuμmchkMG]?)((?:V|A|W|VA|var|Wh|Ah|J|N|Nm|Pa|bar|Hz|Ω|[oO]hm|g|m|l|L|T|F|H|S|B|b)(?:\/.+)?)$/;

/** A name with case, padding and look-alike characters evened out. */
export function fold(name: string): string {
  return name.normalize('NFKC').toLowerCase().replace(/\s+/g, ' ').trim();
}

/** "Level [m]" is the level, in m. */
export function splitUnit(label: string): { base: string; unit: string } {
  const match = /[([]([^()[\]]*)[)\]]$/.exec(label);
  if (match === null) return { base: label, unit: '' };
  return { base: label.slice(0, match.index).trim(), unit: match[1].trim() };
}

/** Undefined if this is no unit of time. */
export function secondsPer(unit: string): number | undefined {
  const folded = fold(unit);
  return TIME_UNITS.find(([spelling]) => spelling.test(folded))?.[1];
}

export function looksLikeUnit(cell: string): boolean {
  return COMMON_UNIT.test(cell.normalize('NFKC')) || SPELT_UNIT.test(cell) || secondsPer(cell) !== undefined;
}

/** How many of `to` make one `from`. Undefined unless they differ only in their prefix, or are both times. */
export function unitRatio(from: string, to: string): number | undefined {
  const times = [from, to].map(secondsPer);
  if (times[0] !== undefined && times[1] !== undefined) return times[0] / times[1];
  const [a, b] = [from, to].map((unit) => PREFIXED.exec(unit.normalize('NFKC')));
  if (a === null || b === null || a[2] !== b[2]) return undefined;
  return Number(`1e${(PREFIXES[a[1]] ?? 0) - (PREFIXES[b[1]] ?? 0)}`);
}
