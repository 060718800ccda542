// Control characters, line separators, and the marks that reorder the text after them.
const UNSAFE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/** Any text as part of one line on a terminal, with `\u001b` and the like spelt out. */
export function printable(text: string): string {
  return text.replace(UNSAFE, (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
