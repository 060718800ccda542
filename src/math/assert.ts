/**
 * Throws if an invariant is broken, which is always a fault of ours. What comes from outside, such as
 * a frame, is checked and dropped instead. Pass a literal message, so that the call allocates nothing.
 */
export function assert(condition: unknown, invariant: string): asserts condition {
  if (!condition) throw new Error(`broken invariant: ${invariant}`);
}
