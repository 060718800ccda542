import type { Transport } from './transport.ts';

/**
 * Chooses the link for each neighbour. One with a cable of its own is reached by that. Any other is sought
 * on the broker and on every bus, and then answered where it was last heard.
 */
export class Router {
  readonly transports: Transport[] = [];
  private readonly shared: Transport[] = [];
  private readonly named = new Map<number, Transport>();
  private readonly heardOn = new Map<number, Transport>();

  /** With no `peers`, the link may lead to any neighbour. */
  add(transport: Transport, peers: readonly number[] = []): void {
    this.transports.push(transport);
    if (peers.length === 0) this.shared.push(transport);
    for (const peer of peers) this.named.set(peer, transport);
  }

  heard(from: number, transport: Transport): void {
    this.heardOn.set(from, transport);
  }

  /** The link by which the neighbour is reached, or is first sought. */
  linkTo(to: number): Transport | undefined {
    return this.named.get(to) ?? this.heardOn.get(to) ?? this.shared[0];
  }

  /** A neighbour that is not `open` has gone silent, and may come back on another link. */
  send(to: number, open: boolean, frame: Uint8Array, length: number): void {
    const heardOn = open ? this.heardOn.get(to) : undefined;
    const known = this.named.get(to) ?? (heardOn?.fault === undefined ? heardOn : undefined);
    if (known) known.send(to, frame, length);
    else for (const transport of this.shared) transport.send(to, frame, length);
  }
}
