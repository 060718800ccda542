import type { Arena } from '../../math/arena.ts';
import { BROADCAST } from '../radio/radio-plan.ts';
import { IDLE_MS } from '../time.ts';
import { BEACON, FRAME_VERSION, GREETING } from '../wire/frame.ts';
import { type Message, writeMessage } from '../wire/message.ts';
import { Link } from './link.ts';
import type { LinkContext } from './link-context.ts';
import type { LinkListener, Neighbour } from './neighbour.ts';

/** All of a node's links. It reads each arriving frame, and hands it to the link of its sender. */
export class LinkTable {
  readonly all: readonly Link[];

  constructor(
    arena: Arena,
    readonly context: LinkContext,
  ) {
    this.all = context.plan.neighbours.map((neighbour, slot) => new Link(arena, context, slot, neighbour));
  }

  /**
   * Sends the message once, or a greeting in its place while the link is not open. A message arrives
   * at most once, though perhaps out of order. One that is longer than the `mtu` is fragmented, and on
   * a two-way link its lost fragments are repeated until a newer message takes its place.
   */
  send(now: number, to: Neighbour, message: Message): void {
    this.all[to.slot].sendDatagram(now, message);
  }

  /** On a radio: sends a short message to all neighbours in one frame, outside any session. */
  broadcast(message: Message): void {
    const { codec, plan, boot } = this.context;
    const { header, cbor } = codec;
    header.kind = BEACON;
    header.to = BROADCAST;
    header.fingerprint = plan.fingerprint;
    header.boot = boot;
    header.write(cbor);
    writeMessage(cbor, message);
    codec.send(0, 0);
  }

  /** Says whether the exchange awaits anything from its neighbours, which the keep-alives follow. */
  setSettled(now: number, isSettled: boolean): void {
    const { context } = this;
    if (context.isSettled === isSettled) return;
    context.isSettled = isSettled;
    if (isSettled || context.plan.noticeMs === undefined) return;
    for (let slot = 0; slot < this.all.length; slot++) this.all[slot].restartKeepAlive(now);
  }

  /** The link to the node with this roster index. */
  find(index: number): Link | undefined {
    if (this.context.plan.isOpen) {
      // The slots of an open fleet are in no order.
      for (let slot = 0; slot < this.all.length; slot++)
        if (this.all[slot].index === index) return this.all[slot];
      return undefined;
    }
    let low = 0;
    let high = this.all.length - 1;
    while (low <= high) {
      const middle = (low + high) >> 1;
      const link = this.all[middle];
      if (link.index === index) return link;
      if (link.index < index) low = middle + 1;
      else high = middle - 1;
    }
    return undefined;
  }

  tick(now: number, listener: LinkListener): void {
    const { all, context } = this;
    for (let slot = 0; slot < all.length; slot++)
      if (all[slot].dueAt(now) <= now) all[slot].tick(now, listener);
    context.wakeAt = now + IDLE_MS;
    for (let slot = 0; slot < all.length; slot++) context.wakeBy(all[slot].dueAt(now));
  }

  /** Returns the sender's roster index if the frame passed its check, and otherwise −1. */
  receive(now: number, bytes: Uint8Array, length: number, listener: LinkListener): number {
    const { codec, counters, plan } = this.context;
    const { cbor, frame } = codec;
    counters.received++;
    // The start of an overlong frame may still tell of a neighbour with another version.
    cbor.load(bytes, Math.min(length, cbor.bytes.length));
    if (!frame.readAddress(cbor)) return this.dropDamaged();
    const isForUs = frame.to === plan.index || (frame.to === BROADCAST && plan.radio);
    const link = isForUs ? this.find(frame.from) : undefined;
    if (link === undefined || !link.incoming) return this.dropForeign();
    if (frame.version !== FRAME_VERSION) {
      link.diagnose(now, 'version', true);
      return this.dropForeign();
    }
    if (length > cbor.end || !frame.readContent(cbor)) return this.dropDamaged();
    const isGenuine =
      frame.kind === GREETING || frame.kind === BEACON
        ? link.takeGreeting(now, frame, listener)
        : link.takeFrame(now, frame, bytes, listener);
    return isGenuine ? link.index : -1;
  }

  private dropDamaged(): number {
    this.context.counters.damaged++;
    return -1;
  }

  private dropForeign(): number {
    this.context.counters.foreign++;
    return -1;
  }
}
