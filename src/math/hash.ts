/** Scatters a whole number over 31 bits, which JavaScript engines hold without allocating. */
export function scatter(value: number): number {
  let bits = Math.imul(value ^ 0x5bd1e995, 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 15), 0xc2b2ae35);
  bits = Math.imul(bits ^ (bits >>> 13), 0x27d4eb2f);
  return (bits ^ (bits >>> 16)) & 0x7fffffff;
}

/** A 31-bit digest that tells accidental differences apart. It is no defence against a forger. */
export function hashText(text: string): number {
  let digest = text.length;
  for (let i = 0; i < text.length; i++) digest = scatter(scatter(digest) ^ text.charCodeAt(i));
  return digest;
}
