import { BROADCAST } from '../../src/runtime/radio/radio-plan.ts';
import type { Transport } from './transport.ts';

/**
 * Chooses the link for each neighbour. One with a cable of its own is reached by that. Any other is sought
 * on the broker and on every bus, and then answered where it was last heard. USB adapters swap names between
 * boots, so a neighbour that is heard on another port is answered there too.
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

  /** Call only for a fresh frame that has passed its check. */
  heard(from: number, transport: Transport): void {
    const named = this.named.get(from);
    if (!named || named.kind === transport.kind) this.heardOn.set(from, transport);
  }

  forget(neighbour: number): void {
    this.heardOn.delete(neighbour);
  }

  /** The link by which the neighbour is reached, or is first sought. */
  linkTo(to: number): Transport | undefined {
    return this.heardOn.get(to) ?? this.named.get(to) ?? this.shared[0];
  }

  /** The address of the link on which the neighbour was last heard, if the flags do not put it there. */
  strayPortOf(neighbour: number): string | undefined {
    const heardOn = this.heardOn.get(neighbour);
    return heardOn && !this.expected(neighbour).includes(heardOn) ? heardOn.address : undefined;
  }

  /** A neighbour that is not `open` has gone silent, and may come back on another link. */
  send(to: number, open: boolean, frame: Uint8Array, length: number): void {
    const heardOn = this.heardOn.get(to);
    heardOn?.send(to, frame, length);
    if (heardOn && open && heardOn.fault === undefined) return;
    for (const transport of this.expected(to)) {
      if (transport !== heardOn) transport.send(to, frame, length);
    }
  }

  private expected(neighbour: number): readonly Transport[] {
    if (neighbour === BROADCAST) return this.transports;
    const named = this.named.get(neighbour);
    return named ? [named] : this.shared;
  }
}
