const QUOTED_MAX = 60;
const LISTED_MAX = 12;

/** Text from a user's file, with whatever could steer a terminal written as an escape. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (mark) => `\\u{${mark.codePointAt(0)?.toString(16)}}`);
}

export function quote(text: string): string {
  return `"${printable(text.length > QUOTED_MAX ? `${text.slice(0, QUOTED_MAX)}…` : text)}"`;
}

export function grouped(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** "1 row", "8,143 rows". */
export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** "a, b and c". `total` is the length of the whole list, when `words` holds only its start. */
export function listed(words: readonly string[], conjunction = 'and', total = words.length): string {
  const shown = words.slice(0, LISTED_MAX);
  const last = total > shown.length ? `${grouped(total - shown.length)} more` : shown.pop();
  return shown.length === 0 ? (last ?? 'none') : `${shown.join(', ')} ${conjunction} ${last}`;
}

/** Edits that turn one word into the other; swapping two neighbouring letters counts as one. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const replace = rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      row[j] = Math.min(replace, rows[i - 1][j] + 1, row[j - 1] + 1);
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
      }
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}

/** The valid word that was most likely meant, if any is close. */
export function nearest(word: string, valid: readonly string[]): string | undefined {
  const typed = word.slice(0, QUOTED_MAX).toLowerCase();
  let best: string | undefined;
  let least = Math.round(typed.length / 3) + 0.5;
  for (const candidate of valid) {
    const known = candidate.slice(0, QUOTED_MAX).toLowerCase();
    const nested =
      Math.min(typed.length, known.length) > 2 && (known.includes(typed) || typed.includes(known));
    const edits = Math.min(distance(typed, known), nested ? 1.25 : Infinity);
    if (edits < least && edits < typed.length) [best, least] = [candidate, edits];
  }
  return best;
}

/** A sentence that offers the nearest valid word, or failing that the valid ones. */
export function suggest(word: string, valid: readonly string[], plural: string): string {
  const meant = nearest(word, valid);
  if (meant !== undefined) return `Did you mean ${quote(meant)}?`;
  return `The ${plural} are ${listed(valid.slice(0, LISTED_MAX).map(quote), 'and', valid.length)}.`;
}
