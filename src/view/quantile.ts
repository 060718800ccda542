/** The value that this share of `values` lies below, between neighbours in proportion. NaN for no values. */
export function quantile(values: number[], share: number): number {
  const sorted = Float64Array.from(values).sort();
  const place = share * (sorted.length - 1);
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  if (below === above) return below ?? Number.NaN;
  return below + (above - below) * (place % 1);
}
