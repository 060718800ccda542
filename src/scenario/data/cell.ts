const PLAIN_NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const TRUTH = new Map([
  ['true', true],
  ['yes', true],
  ['on', true],
  ['y', true],
  ['t', true],
  ['false', false],
  ['no', false],
  ['off', false],
  ['n', false],
  ['f', false],
]);

/** A decimal number with a point, or NaN. Unlike `Number`, it takes neither "" nor "0x10". */
export function plainNumber(text: string): number {
  return PLAIN_NUMBER.test(text) ? Number(text) : NaN;
}

export function truthOf(text: string): boolean | undefined {
  return TRUTH.get(text.toLowerCase());
}
