import { grouped } from '../scenario/wording.ts';

/** A number for people: `digits` significant ones, and an exponent only when it is very large or small. */
export function numeral(value: number | null, digits = 4): string {
  if (value === null || !Number.isFinite(value)) return 'not finite';
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-3 || size >= 1e9)) {
    return value.toExponential(digits - 1).replace(/\.?0*e\+?/, 'e');
  }
  // `toLocaleString` would do, but its first call loads the locale data, which takes longer than a small solve.
  const rounded = size >= 10 ** digits ? Math.round(size) : Number(size.toPrecision(digits));
  const [, fraction] = String(rounded).split('.');
  return `${value < 0 ? '-' : ''}${grouped(Math.floor(rounded))}${fraction ? `.${fraction}` : ''}`;
}

export function byteSize(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${numeral(bytes / 1000 ** power, 3)} ${['B', 'kB', 'MB', 'GB'][power]}`;
}

export function duration(seconds: number): string {
  if (seconds < 120) return `${numeral(seconds, 3)} s`;
  return seconds < 7200 ? `${numeral(seconds / 60, 3)} min` : `${numeral(seconds / 3600, 3)} h`;
}

export function percent(share: number, digits = 3): string {
  return `${numeral(100 * share, digits)}%`;
}

export function clipped(text: string, length: number): string {
  const letters = [...text.slice(0, 2 * length + 2)];
  return letters.length > length ? `${letters.slice(0, length - 1).join('')}…` : text;
}
