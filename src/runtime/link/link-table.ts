import type { Arena } from '../../math/arena.ts';
import { type Exchange, IDLE_MS, type Links, type Neighbour } from '../exchange.ts';
import { addBytes, CRC_START } from '../wire/crc32.ts';
import { ACK, DATAGRAM, FRAME_VERSION, GREETING, PIECE, RECEIPT } from '../wire/frame.ts';
import type { FrameCodec } from '../wire/frame-codec.ts';
import type { Message } from '../wire/message.ts';
import { HELLO, REFUSAL } from './handshake.ts';
import { Link, type LinkMode } from './link.ts';
import type { Trouble } from './peer-diagnosis.ts';
import { BAD_MESSAGE, NEW_MESSAGE, OLD_MESSAGE } from './receiver.ts';

const REFUSAL_GAP_PERIODS = 5;
/** Twins take turns slowly, so one quiet spell does not show that the second has gone. */
const TWIN_PERIODS = 6000;

/** All of a node's links. It sorts arriving frames, and tells the exchange what they brought. */
export class LinkTable implements Links {
  readonly all: readonly Link[];

  constructor(
    arena: Arena,
    readonly wire: FrameCodec,
    private readonly mode: LinkMode,
  ) {
    this.all = wire.plan.neighbours.map((neighbour, slot) => new Link(arena, wire, slot, neighbour, mode));
  }

  send(now: number, to: Neighbour, message: Message): void {
    if (to.outgoing) this.all[to.slot].sendDatagram(now, message);
  }

  find(index: number): Link | undefined {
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

  tick(now: number, exchange: Exchange): void {
    const { wire } = this;
    for (let slot = 0; slot < this.all.length; slot++) {
      const link = this.all[slot];
      // To the exchanges that send datagrams, silence is no event.
      if (link.dueAt(now) <= now && !link.tick(now) && this.mode === 'reliable') {
        link.close(now);
        exchange.linkLost?.(now, link);
      }
    }
    wire.wakeAt = now + IDLE_MS;
    for (let slot = 0; slot < this.all.length; slot++) wire.wakeBy(this.all[slot].dueAt(now));
  }

  /** Returns the sender's roster index if the frame was a neighbour's, and otherwise −1. */
  receive(now: number, bytes: Uint8Array, length: number, exchange: Exchange): number {
    const { cbor, frame, counters, plan } = this.wire;
    counters.received++;
    // The start of an overlong frame may still tell of a neighbour with another version.
    cbor.load(bytes, Math.min(length, cbor.bytes.length));
    if (!frame.readAddress(cbor)) return this.dropDamaged();
    const link = frame.to === plan.index ? this.find(frame.from) : undefined;
    if (link === undefined || !link.incoming) return this.dropForeign();
    if (frame.version !== FRAME_VERSION) {
      this.suspect(now, link, 'version');
      return this.dropForeign();
    }
    if (length > cbor.end || !frame.readContent(cbor)) return this.dropDamaged();
    if (frame.kind === GREETING) return this.takeGreeting(now, link, exchange);

    const { session } = link;
    if (!session.holdsFrame()) {
      const { boot, formerBoot } = session;
      if (!session.opensOnFrame(frame.fields[0])) return this.dropDamaged();
      this.opened(now, link, boot, formerBoot, exchange);
      if (!session.open) return link.index;
      // The exchange may have sent something, through the buffer in which a piece's bytes still lay.
      cbor.load(bytes, length);
    }
    if (session.admit(frame.fields[0])) this.take(now, link, exchange);
    else counters.stale++;
    return link.index;
  }

  private take(now: number, link: Link, exchange: Exchange): void {
    const { wire, mode } = this;
    const { kind, fields, message } = wire.frame;
    link.inbound.heardAt = now;
    if (link.suspicion.trouble !== undefined) link.suspicion.allay(now);
    if (mode === 'one-way' && kind !== DATAGRAM && kind !== PIECE) return;
    if (kind === RECEIPT) {
      link.takeReceipt(now, fields[1], fields[2], fields[3], fields[4]);
      return;
    }
    const wasDelivered = kind !== PIECE && link.takeAck(now, fields[1], fields[2]);
    const brought = kind === ACK ? -1 : link.inbound.take(now, mode !== 'one-way');
    if (brought === NEW_MESSAGE && message.wordCount + message.length === 0 && mode === 'reliable') {
      link.pulse.asked(link.session.sent + fields[0] - fields[3] - 1);
    } else if (brought === NEW_MESSAGE) {
      if (mode === 'reliable') link.pulse.news();
      if (!exchange.receive(now, link, message)) wire.counters.damaged++;
    } else if (brought === OLD_MESSAGE) wire.counters.stale++;
    else if (brought === BAD_MESSAGE) wire.counters.damaged++;
    if (wasDelivered && link.open && link.isDelivered) exchange.delivered?.(now, link);
    if (kind !== DATAGRAM) wire.wakeBy(link.dueAt(now));
  }

  private takeGreeting(now: number, link: Link, exchange: Exchange): number {
    const { wire } = this;
    const { fields } = wire.frame;
    if (!wire.verifies(0, 0)) {
      this.suspect(now, link, 'key');
      return this.dropDamaged();
    }
    if (fields[0] !== wire.plan.fingerprint) {
      this.refuse(now, link, 'problem');
      return this.dropForeign();
    }
    const { session } = link;
    const { boot, formerBoot } = session;
    if (now < link.heldUntil || (!link.outgoing && this.mode !== 'one-way')) return link.index;
    if (fields[3] === HELLO) session.hearHello(fields[1], fields[2]);
    else if (session.hearAnswer(fields[1], fields[2], fields[3])) {
      // After several hellos there is no telling which one was answered.
      if (link.hellos === 1) link.roundTrip.sample(now - link.helloAt, wire.cbor.end);
      this.opened(now, link, boot, formerBoot, exchange);
    } else wire.counters.stale++;
    return link.index;
  }

  /** `boot` and `formerBoot` are what the session knew before it opened. */
  private opened(now: number, link: Link, boot: number, formerBoot: number, exchange: Exchange): void {
    if (this.mode === 'one-way') link.inbound.reset(now);
    else link.reset(now);
    link.suspicion.allay(now);
    // A boot never comes back, so one that does was running all along beside the one that displaced it.
    if (link.session.boot === formerBoot && this.mode !== 'one-way') {
      link.suspicion.raise('twin', now + TWIN_PERIODS * this.wire.plan.periodMs);
    }
    const rebooted = boot !== 0 && boot !== link.session.boot;
    if (rebooted) link.patience.excuse();
    exchange.linkOpened(now, link, rebooted);
  }

  private suspect(now: number, link: Link, trouble: Trouble): void {
    const { view, end } = this.wire.cbor;
    if (link.suspicion.isRepeated(addBytes(CRC_START, view, end))) this.refuse(now, link, trouble);
  }

  private refuse(now: number, link: Link, trouble: Trouble): void {
    const { suspicion } = link;
    const isRefusal = trouble !== 'version' && this.wire.frame.fields[3] !== HELLO;
    suspicion.raise(trouble, now);
    if (isRefusal || now < suspicion.answerAt || !link.outgoing) return;
    suspicion.answerAt = now + REFUSAL_GAP_PERIODS * link.retryMs;
    link.session.greet(REFUSAL);
  }

  private dropDamaged(): number {
    this.wire.counters.damaged++;
    return -1;
  }

  private dropForeign(): number {
    this.wire.counters.foreign++;
    return -1;
  }
}
