const BRACKETS = /\s*[([]([^()[\]]*)[)\]]$/;

/** The search for brackets takes quadratic time, so a longer name is taken whole. */
const LONGEST_PARSED = 1000;

/** "Heat [W] (hourly)" is "Heat", "W" and "hourly". */
function partsOf(name: string): string[] {
  const match = name.length > LONGEST_PARSED ? null : BRACKETS.exec(name);
  return match === null ? [name] : [...partsOf(name.slice(0, match.index)), match[1].trim()];
}

function fold(name: string): string {
  return name.normalize('NFKC').toLowerCase().replace(/\s+/g, ' ').trim();
}

function agree(first: string, second: string): boolean {
  const [a, b] = [first, second].map(partsOf).sort((one, other) => one.length - other.length);
  return (a[0] !== '' || a.length === b.length) && a.every((part, index) => part === b[index]);
}

/**
 * The indices of the names that a user may mean by `wanted`. Those that are the same win; then those that
 * differ only in case or padding; then those that differ in a unit in brackets, which one side leaves out.
 *
 * @example
 * matchNames('level', ['Pump (V)', 'Level [cm]']); // [1]
 */
export function matchNames(wanted: string, names: readonly string[]): number[] {
  const tests: ((name: string) => boolean)[] = [
    (name) => name === wanted,
    (name) => name.trim() === wanted.trim(),
    (name) => fold(name) === fold(wanted),
    (name) => partsOf(name.trim())[0] === wanted.trim(),
    (name) => agree(fold(name), fold(wanted)),
  ];
  for (const test of tests) {
    const matches = [...names.keys()].filter((index) => names[index] !== '' && test(names[index]));
    if (matches.length > 0) return matches;
  }
  return [];
}
