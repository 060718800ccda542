/** No sensor's own noise or swing comes near this many times a column's usual spread. */
const SPREADS_MAX = 1e6;
/** A column that is nearly all 0 has no scale, and its other values may be large counts. */
const SPREAD_OF_ZEROS = 1e6;
const VALUES_MIN = 4;
const SAMPLE_MAX = 1000;

/** Returns a test for a value that is absurdly far from these. It goes by ranks, which such a value cannot move. */
export function farFrom(values: ArrayLike<number>): (value: number) => boolean {
  const stride = Math.ceil(values.length / SAMPLE_MAX);
  const sample = Float64Array.from(
    { length: Math.ceil(values.length / stride) },
    (_, i) => values[i * stride],
  )
    .filter(Number.isFinite)
    .sort();
  if (sample.length < VALUES_MIN) return () => false;
  const median = sample[(sample.length - 1) >> 1];
  const gaps = sample.map((value) => Math.abs(value - median)).sort();
  const spread = gaps[Math.floor(0.75 * (gaps.length - 1))] || Math.abs(median) || SPREAD_OF_ZEROS;
  return (value) => Math.abs(value - median) > SPREADS_MAX * spread;
}

/** A range that the user gave says that what lies in it is real. */
export function isVouchedFor({ low, high }: { low: number; high: number }): boolean {
  return Number.isFinite(high - low);
}
