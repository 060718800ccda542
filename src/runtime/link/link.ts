import type { Arena } from '../../math/arena.ts';
import { IDLE_MS, type Neighbour } from '../exchange.ts';
import { copyBytes } from '../wire/cbor.ts';
import { ACK, DATAGRAM, HELD_MAX, POST, RECEIPT, REPLY, writeMessage } from '../wire/frame.ts';
import type { FrameCodec } from '../wire/frame-codec.ts';
import type { Message } from '../wire/message.ts';
import { Assembler, pieceBytesOn, Splitter } from './fragments.ts';
import { HELLO, Session } from './handshake.ts';
import { KeepAlive, UNWATCHED } from './keep-alive.ts';
import type { NeighbourPlan } from './link-plan.ts';
import { PeerDiagnosis, type Trouble } from './peer-diagnosis.ts';
import { Inbound } from './receiver.ts';
import { RetryBudget } from './retry-budget.ts';
import { RoundTrip } from './round-trip.ts';

/** How a fleet uses its links: for messages that must arrive, that may be lost, or that get no answer at all. */
export type LinkMode = 'reliable' | 'datagram' | 'one-way';

// What becomes of the message in the link's buffer.
const NOTHING = 0;
/** It is sent again on a timer. */
const REPEATING = 1;
/** It is sent again in place of any acknowledgement, so the neighbour's timer serves both. */
const RIDING = 2;

/** Past this loss, a second acknowledgement costs less than the repeats that it spares. */
const LOSSY = 0.3;
const EMPTY_MESSAGE = 0x80;

/** The sending side of the way to one neighbour. It holds one message: a newer one takes its place. */
export class Link implements Neighbour {
  readonly index: number;
  readonly outgoing: boolean;
  readonly incoming: boolean;
  readonly session: Session;
  readonly inbound: Inbound;
  readonly roundTrip = new RoundTrip();
  readonly pulse = new KeepAlive();
  readonly patience = new RetryBudget();
  readonly suspicion = new PeerDiagnosis();
  /** The neighbour's greetings are ignored until then. */
  heldUntil = 0;
  /** Hellos since the last session, and when the latest left. */
  hellos = 0;
  helloAt = 0;
  private readonly retryMsMin: number;
  private readonly message: Uint8Array | undefined;
  private readonly splitter: Splitter | undefined;
  private state = NOTHING;
  private length = 0;
  private isSplit = false;
  /** The sequence number of the message's first frame. */
  private first = 0;
  private acknowledged = 0;
  private retryAt = 0;
  private lastBytes = 0;

  constructor(
    arena: Arena,
    private readonly wire: FrameCodec,
    readonly slot: number,
    plan: NeighbourPlan,
    private readonly mode: LinkMode,
  ) {
    this.index = plan.index;
    this.retryMsMin = Math.max(wire.plan.periodMs, plan.retryMsMin ?? 0);
    this.outgoing = plan.outgoing;
    this.incoming = plan.incoming;
    this.session = new Session(arena, wire, plan.index, mode === 'one-way');
    const splits = wire.frameBytesMax < wire.cbor.bytes.length;
    const pieceBytes = splits ? pieceBytesOn(wire, plan.index) : 0;
    this.message = splits || mode === 'reliable' ? arena.bytes(wire.messageBytesMax) : undefined;
    this.splitter =
      splits && this.message ? new Splitter(wire, this.session, this.message, pieceBytes) : undefined;
    this.inbound = new Inbound(
      wire,
      splits ? new Assembler(arena, wire.messageBytesMax, pieceBytes) : undefined,
    );
  }

  get open(): boolean {
    return this.session.open;
  }

  get sending(): boolean {
    return this.state === REPEATING;
  }

  get unacknowledged(): number {
    return this.session.sent - this.acknowledged;
  }

  get retryMs(): number {
    const holdMs = this.isSplit || this.mode === 'reliable' ? this.wire.holdMs : 0;
    return Math.max(this.retryMsMin, holdMs + this.roundTrip.overdueMs(this.lastBytes));
  }

  get loss(): number {
    return this.session.loss;
  }

  get roundTripMs(): number {
    return this.roundTrip.meanMs;
  }

  get trouble(): Trouble | undefined {
    return this.suspicion.trouble;
  }

  /** Whether the neighbour has acknowledged the last message. */
  get isDelivered(): boolean {
    return this.state === NOTHING;
  }

  /** Forgets what the last session carried. */
  reset(now: number): void {
    this.state = NOTHING;
    this.patience.reset();
    this.hellos = 0;
    this.acknowledged = 0;
    this.inbound.reset(now);
    this.roundTrip.forgetTimed();
    this.pulse.role = UNWATCHED;
  }

  close(now: number): void {
    this.session.open = false;
    this.reset(now);
  }

  /** Makes sure of a session. Without one, it greets the neighbour and returns false. */
  reach(now: number): boolean {
    if (this.open && !this.session.isSpent) return true;
    if (this.open) this.close(now);
    if (!this.outgoing || !this.incoming) return false;
    this.hellos++;
    this.helloAt = now;
    this.session.greet(HELLO);
    return false;
  }

  sendDatagram(now: number, message: Message): void {
    const { session, wire } = this;
    if (this.mode === 'one-way') {
      if (session.isSpent) session.renew();
      if (this.hellos < 8 || this.hellos % 16 === 0) session.greet(HELLO);
      this.hellos = session.sent === 0 ? 1 : this.hellos + 1;
    } else if (!this.reach(now)) return;
    this.begin(now, DATAGRAM);
    writeMessage(wire.cbor, message);
    if (wire.fits) {
      this.state = NOTHING;
      this.isSplit = false;
      this.finish(now);
      return;
    }
    this.keep(message);
    this.first = session.sent + 1;
    this.split(now);
  }

  /** Sends a message until it is acknowledged, or the link is lost. */
  post(now: number, message: Message): void {
    this.keep(message);
    this.launch(now, REPEATING, POST);
  }

  /** Like `post`. If the neighbour is still repeating a post of its own, this rides on that, and needs no ack. */
  reply(now: number, message: Message): void {
    const rides = this.inbound.isUnanswered && this.state === NOTHING;
    this.keep(message);
    this.launch(now, rides ? RIDING : REPEATING, rides ? REPLY : POST);
  }

  /** Sends a short message once, and again with every acknowledgement until it has arrived. */
  mention(now: number, message: Message, wantsAck: boolean): void {
    this.keep(message);
    this.launch(now, RIDING, wantsAck ? POST : REPLY);
  }

  watch(now: number, role: number): void {
    this.pulse.role = role;
    this.pulse.news();
    this.wire.wakeBy(this.dueAt(now));
  }

  doubt(now: number): void {
    this.patience.doubt();
    this.probe(now);
  }

  /** Asks the neighbour to answer, unless it is being asked already. */
  probe(now: number): void {
    if (!this.message || this.state === REPEATING) return;
    this.pulse.asked(this.session.sent + this.session.heard);
    if (this.state === NOTHING) {
      this.message[0] = EMPTY_MESSAGE;
      this.length = 1;
      this.launch(now, REPEATING, POST);
    } else {
      this.state = REPEATING;
      this.repeat(now, POST);
    }
  }

  /** Returns true if this is the acknowledgement that the last message was waiting for. */
  takeAck(now: number, ack: number, heldMs: number): boolean {
    this.roundTrip.acknowledged(now, ack, heldMs);
    if (ack > this.acknowledged) this.acknowledged = ack;
    if (this.state === NOTHING || ack < this.first) return false;
    this.answered();
    this.state = NOTHING;
    return true;
  }

  takeReceipt(now: number, ack: number, heldMs: number, missing: number, held: number): void {
    this.roundTrip.acknowledged(now, ack, heldMs);
    if (ack > this.acknowledged) this.acknowledged = ack;
    if (this.state !== REPEATING || !this.isSplit || !this.splitter || ack < this.splitter.burstEnd) return;
    this.answered();
    this.splitter.takeReceipt(missing, held);
    this.expectAnswer(now, this.splitter.burst());
  }

  dueAt(now: number): number {
    const { inbound, session, pulse } = this;
    let time = this.state === REPEATING ? this.retryAt : now + IDLE_MS;
    if (this.state !== REPEATING && pulse.role !== UNWATCHED) {
      time = inbound.heardAt + this.wire.plan.periodMs * pulse.gapPeriods(session.sent + session.heard);
    }
    return inbound.owesAck || inbound.owesReceipt ? Math.min(time, inbound.answerAt) : time;
  }

  /** Does what is due. Returns false if the neighbour has been silent for too long. */
  tick(now: number): boolean {
    const { inbound } = this;
    if (this.state === REPEATING && now >= this.retryAt) {
      if (this.patience.runsOut() || this.session.isSpent || (this.isSplit && this.splitter?.isOverAge)) {
        this.state = NOTHING;
        this.patience.reset();
        return false;
      }
      this.repeat(now, POST);
    }
    if (now >= inbound.answerAt) this.answer(now);
    if (this.pulse.role !== UNWATCHED && this.dueAt(now) <= now) this.probe(now);
    return true;
  }

  private answer(now: number): void {
    const { inbound, wire, session } = this;
    if (inbound.owesAck && this.state === RIDING) this.repeat(now, REPLY);
    for (let copies = session.loss > LOSSY ? 2 : 1; inbound.owesAck && copies > 0; copies--) {
      this.begin(now, ACK);
      session.send();
    }
    if (inbound.owesAck) inbound.acknowledged();
    if (inbound.owesReceipt && inbound.assembler) {
      session.begin(RECEIPT);
      wire.field(inbound.assembler.highest);
      wire.field(Math.min(now - inbound.pieceHeardAt, HELD_MAX));
      wire.field(inbound.assembler.missing);
      wire.field(inbound.assembler.held);
      session.send();
    }
    inbound.owesReceipt = false;
  }

  private answered(): void {
    if (this.state === REPEATING) this.patience.answered();
    else this.patience.reset();
  }

  private keep(message: Message): void {
    const { cbor } = this.wire;
    cbor.at = 0;
    writeMessage(cbor, message);
    this.length = cbor.at;
    if (this.message) copyBytes(this.message, 0, cbor.bytes, 0, this.length);
    this.pulse.news();
  }

  private launch(now: number, state: number, kind: number): void {
    this.state = state;
    this.first = this.session.sent + 1;
    this.isSplit = false;
    this.repeat(now, kind);
  }

  private repeat(now: number, kind: number): void {
    const { wire } = this;
    if (this.isSplit && this.splitter) {
      this.expectAnswer(now, this.splitter.probe());
      return;
    }
    this.begin(now, kind);
    wire.field(this.session.sent + 1 - this.first);
    if (this.message) wire.cbor.writeRaw(this.message, 0, this.length);
    if (wire.fits) this.expectAnswer(now, this.finish(now));
    else this.split(now);
  }

  private split(now: number): void {
    if (!this.splitter) throw new Error('a message outgrew the frame buffer');
    // A repeat can outgrow the frame that first held it, and must not then pass for a new message.
    this.splitter.start(this.length, this.first);
    if (this.mode === 'one-way') {
      this.splitter.sendAll();
      return;
    }
    this.state = REPEATING;
    this.isSplit = true;
    this.expectAnswer(now, this.splitter.burst());
  }

  private begin(now: number, kind: number): void {
    const { wire, inbound } = this;
    this.session.begin(kind);
    wire.field(inbound.ack);
    wire.field(inbound.ack === 0 ? 0 : Math.min(now - inbound.ackHeardAt, HELD_MAX));
  }

  private finish(now: number): number {
    this.inbound.acknowledged();
    this.lastBytes = this.session.send();
    this.roundTrip.sent(now, this.session.sent, this.lastBytes);
    return this.lastBytes;
  }

  private expectAnswer(now: number, bytes: number): void {
    this.lastBytes = bytes;
    this.roundTrip.sent(now, this.session.sent, bytes);
    this.retryAt = now + this.retryMs * this.patience.backoff(this.roundTrip.isMeasured);
    this.wire.wakeBy(this.dueAt(now));
  }
}
