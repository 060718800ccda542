/**
 * Rounds x to what `digits` vouches for: that many places of the largest weight, so a small weight keeps fewer.
 * The intercept, which may dwarf them all, is rounded at its own size. An entry with no place left is `undefined`.
 */
export function trustedEntries(x: number[], variables: string[], digits: number): (number | undefined)[] {
  const intercept = variables.at(-1) === 'intercept' ? x.length - 1 : -1;
  const heaviest = x.reduce(
    (most, entry, j) => (j === intercept ? most : Math.max(most, Math.abs(entry))),
    0,
  );
  const exponentOf = (value: number): number => Math.floor(Math.log10(Math.abs(value)));
  return x.map((entry, j) => {
    if (entry === 0) return digits > 0 ? 0 : undefined;
    const size = j === intercept ? Math.max(heaviest, Math.abs(entry)) : heaviest;
    const kept = digits - (exponentOf(size) - exponentOf(entry));
    return kept > 0 ? Number(entry.toPrecision(kept)) : undefined;
  });
}
