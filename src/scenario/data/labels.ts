import { cellOf, isMissing, loneNumber } from './text/cell.ts';

/** The number for which a label stands, or NaN for a word. */
export function labelValue(label: string): number {
  if (/^[yt]$/i.test(label)) return 1;
  return /^[nf]$/i.test(label) ? 0 : loneNumber(label);
}

/** 1 or −1 for a label. NaN for one that is missing, or is a word where labels are numbers or yes and no. */
export function sideOf(field: string, positive: string | undefined): number {
  const label = cellOf(field).normalize();
  const value = labelValue(label);
  if (positive === undefined) return Number.isNaN(value) ? NaN : value > 0 ? 1 : -1;
  if (label.toLowerCase() === positive.normalize().toLowerCase()) return 1;
  if (Number.isFinite(loneNumber(positive)))
    return Number.isNaN(value) ? NaN : value === loneNumber(positive) ? 1 : -1;
  // Beside "leak" or "+", these two name the other class.
  return isMissing(label) && !/^(none|-)$/i.test(label) ? NaN : -1;
}
