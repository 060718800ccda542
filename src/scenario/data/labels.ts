import { plainNumber, truthOf } from './cell.ts';

/** 1 or −1 for a label, and NaN for a word that needs `positive` to say which. */
export function sideOf(label: string, positive: string | undefined): number {
  const labelValue = (text: string): number => Number(truthOf(text) ?? plainNumber(text));
  const value = labelValue(label);
  if (positive === undefined) return Number.isNaN(value) ? NaN : value > 0 ? 1 : -1;
  const same = value === labelValue(positive) || label.toLowerCase() === positive.toLowerCase();
  return same ? 1 : -1;
}
