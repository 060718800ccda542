import type { Term } from '../problem-plan.ts';

export const DAY_S = 86_400;

/**
 * Works out a row from one reading of each column. `clocks` are what `daily` reads: for each column of
 * dates, the seconds that its clock showed, which differ from Unix time by the zone.
 */
export function expandTerms(
  row: Float64Array | number[],
  terms: readonly Term[],
  readings: ArrayLike<number>,
  clocks: ArrayLike<number> = readings,
): void {
  for (let j = 0; j < terms.length; j++) {
    let product = 1;
    for (let k = 0; k < terms[j].length; k++) {
      const { column, power, wave } = terms[j][k];
      // The remainder is exact, so the angle keeps all its digits in any year.
      const base = wave ? Math[wave]((2 * Math.PI * (clocks[column] % DAY_S)) / DAY_S) : readings[column];
      product *= power === 1 ? base : base ** power;
    }
    row[j] = product;
  }
}
