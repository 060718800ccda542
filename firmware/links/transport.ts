import type { NodeState } from '../node/state/node-state.ts';

/**
 * Hands one frame to the node; the bytes need only last for the call. `via` is the roster index of the
 * neighbour that the link vouches for, or −1 on a shared bus.
 */
export type Deliver = (frame: Uint8Array, via: number) => void;

/** Tells the operator one line. A fault that persists is told once, not at every retry. */
export type Log = (message: string) => void;

/** A way to some of a node's neighbours. It is built with a `Deliver`, and reopens itself until closed. */
export interface Transport {
  /** The name of its kind, as a neighbour's `link` in the node's state. */
  readonly kind: string;
  /** Its path or URL, for messages. */
  readonly address: string;
  /** Why frames cannot pass just now, in words. */
  readonly fault: string | undefined;
  /** What else is wrong on the link, though frames can pass. */
  readonly warnings?: readonly string[];
  /**
   * Sends the first `length` bytes to the node with roster index `to`, or loses them: the agent retries,
   * so nothing is kept while the link is down. The caller reuses `frame`. Never calls `Deliver`.
   */
  send(to: number, frame: Uint8Array, length: number): void;
  /** What the link knows of why a neighbour does not answer, in words. */
  troubleWith?(neighbour: number): string | undefined;
  /** Shows the node's state to whoever watches it by this link. */
  publish?(state: NodeState): void;
  close(): Promise<void>;
}
