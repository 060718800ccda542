/** The length of an authentication tag. */
export const TAG_BYTES = 8;

/** All that the core needs from the machine on which it runs. */
export interface Host {
  /** Seeds all of the agent's randomness. It must differ at every boot, or old frames look fresh. */
  seed: string;
  /**
   * Sends the first `length` bytes of `frame` to the node with roster index `to`, or loses them.
   * The agent reuses the buffer, so copy what must outlive the call, and do not call the agent from here.
   */
  send(to: number, frame: Uint8Array, length: number): void;
  /**
   * Writes into `tag` a keyed digest of `session` followed by the first `length` bytes of `frame`.
   * With this function, frames carry the tag in place of a CRC. `claimAt` is where the tag of a frame
   * that arrived lies in `frame`, or −1: a host that accepts several keys writes the digest that matches it.
   */
  sign?(tag: Uint8Array, session: Uint8Array, frame: Uint8Array, length: number, claimAt: number): void;
}
