import { hashText } from '../../math/hash.ts';

/** Every address takes five bytes, so that all of a node's slots cut messages into the same fragments. */
const ADDRESS_MIN = 0x10000;
/** An open fleet's `fleetSize`. Twice this is still a word. */
export const ADDRESS_END = 0x3fffffff;
/** The `index` of a slot that no node holds. */
export const VACANT = ADDRESS_END;

const ID_LENGTH_MAX = 1000;

/** A node's address in an open fleet. Two of 1,000 ids share one with a chance of 1 in 2,000. */
export function addressOfId(id: string): number {
  return ADDRESS_MIN + (hashText(id) % (ADDRESS_END - ADDRESS_MIN));
}

/** Whether what another node calls itself is safe to keep and to log. */
export function isId(text: unknown): text is string {
  return typeof text === 'string' && text.length <= ID_LENGTH_MAX && /^\P{Cc}+$/u.test(text);
}
