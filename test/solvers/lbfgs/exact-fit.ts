/** Binary places of the fixed-point numbers: enough that no digit of a double is lost on the way. */
const PLACES = 700n;

function fixed(value: number): bigint {
  if (value === 0) return 0n;
  const exponent = Math.floor(Math.log2(Math.abs(value))) - 54;
  return BigInt(value / 2 ** exponent) << (PLACES + BigInt(exponent));
}

/** Ridge regression with a free intercept, by the normal equations in long integers. A row ends in its target. */
export function exactFit(lists: number[][], l2 = 0): number[] {
  const size = lists[0].length;
  const rows = lists.map((list) => [...list.slice(0, -1), 1, list[size - 1]].map(fixed));
  const product = (i, j) => rows.reduce((sum, row) => sum + ((row[i] * row[j]) >> PLACES), 0n);
  const system = lists[0].map((_, i) =>
    rows[0].map((_, j) => product(i, j) + (i === j && i < size - 1 ? fixed(l2) : 0n)),
  );
  for (let i = 0; i < size; i++) {
    for (let k = 0; k < size; k++) {
      const factor = k === i ? 0n : (system[k][i] << PLACES) / system[i][i];
      system[k] = system[k].map((entry, j) => entry - ((factor * system[i][j]) >> PLACES));
    }
  }
  return system.map((row, i) => Number((row[size] << 300n) / row[i]) / 2 ** 300);
}
