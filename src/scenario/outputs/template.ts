import type { Place } from '../place.ts';
import { quote, suggest } from '../wording.ts';

const PLACEHOLDER = /\{([A-Za-z]+)\}/g;

/** What the placeholders stand for. */
export interface Blanks {
  node: string;
  fleet: string;
  value?: string;
}

export function hasValue(template: string): boolean {
  return template.includes('{value}');
}

/** Fills every placeholder in one pass, so that braces in a name stay as they are. */
export function fill(template: string, blanks: Blanks, escapeName: (name: string) => string): string {
  return template.replace(PLACEHOLDER, (_, key: keyof Blanks) =>
    key === 'value' ? String(blanks.value) : escapeName(blanks[key]),
  );
}

function looksLikeJson(template: string): boolean {
  return /^(?:\{\s*"|\[|")/.test(template);
}

/** In JSON a name is escaped as a string is. Elsewhere any mark might start another command, so marks are percent-escaped. */
export function fillPayload(template: string, blanks: Blanks): string {
  const percents = (mark: string): string =>
    Array.from(
      new TextEncoder().encode(mark),
      (byte) => `%${byte.toString(16).toUpperCase().padStart(2, '0')}`,
    ).join('');
  return fill(template, blanks, (name) =>
    looksLikeJson(template)
      ? JSON.stringify(name).slice(1, -1)
      : name.replace(/[^\p{L}\p{N}._-]/gu, percents),
  );
}

function checkPlaceholders(template: string, known: string[], place: Place): void {
  for (const [, key] of template.matchAll(PLACEHOLDER)) {
    if (!known.includes(key))
      throw place.error(`${quote(`{${key}}`)} has no meaning here. ${suggest(key, known, 'placeholders')}`);
  }
}

export function checkTopic(template: string, place: Place): void {
  checkPlaceholders(template, ['node', 'fleet'], place);
  if (/[+#\p{Noncharacter_Code_Point}]/u.test(template) || template.length > 1024)
    throw place.error(`${quote(template)} must name one topic, without + or #.`);
}

export function checkPayload(template: string, place: Place): void {
  checkPlaceholders(template, ['value', 'node', 'fleet'], place);
  if (!looksLikeJson(template)) return;
  try {
    // These names are JSON only between quotes.
    JSON.parse(fillPayload(template, { node: 'x', fleet: 'x', value: '1' }));
  } catch {
    throw place.error(
      'this starts as JSON does, but is not JSON. {node} and {fleet} must stand between double quotes.',
    );
  }
}
