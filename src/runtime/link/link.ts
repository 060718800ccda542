import type { Arena } from '../../math/arena.ts';
import { IDLE_MS } from '../time.ts';
import { addBytes, CRC_START } from '../wire/crc32.ts';
import {
  ACK,
  BEACON,
  DATAGRAM,
  FRAGMENT,
  type Frame,
  HELLO,
  POST,
  RECEIPT,
  REFUSAL,
  REPLY,
} from '../wire/frame.ts';
import type { Message } from '../wire/message.ts';
import { fragmentBytesOn, Reassembler } from './fragments.ts';
import { KeepAlive, UNWATCHED } from './keep-alive.ts';
import type { LinkContext } from './link-context.ts';
import type { LinkCost } from './link-cost.ts';
import type { NeighbourPlan } from './link-plan.ts';
import type { LinkListener, Neighbour } from './neighbour.ts';
import { PeerDiagnosis, type Trouble } from './peer-diagnosis.ts';
import { Receiver } from './receiver.ts';
import { GreetingTimer } from './round-trip.ts';
import { PIGGYBACKED, RETRANSMITTING, Sender } from './sender.ts';
import { FORMER_BOOT, SAME_BOOT, type Session } from './session.ts';

/** A longer gap in the sequence is an outage, and says no more of the link's usual loss. */
const GAP_FRAMES_MAX = 32;
/** The least gap between the greetings that a neighbour's bad frames can provoke. */
const GREETING_GAP_RETRIES = 5;
/** Twins take turns slowly, so one quiet spell does not show that the second has gone. */
const TWIN_PERIODS = 6000;

/**
 * The way to one neighbour. A message goes down through the sender and the session to the codec, and a
 * frame comes up through the session and the receiver to the listener. Only this class calls the listener.
 */
export class Link implements Neighbour {
  index: number;
  outgoing: boolean;
  incoming: boolean;
  /** The neighbour's greetings are ignored until then. */
  heldDownUntil = 0;
  private readonly session: Session;
  private readonly sender: Sender;
  private readonly receiver: Receiver;
  private readonly keepAlive = new KeepAlive();
  private readonly diagnosis = new PeerDiagnosis();
  /** When the last frame arrived. */
  private heardAt = 0;
  private readonly timer: GreetingTimer;

  constructor(
    arena: Arena,
    private readonly context: LinkContext,
    readonly slot: number,
    { index, outgoing, incoming, retryMsMin = 0 }: NeighbourPlan,
  ) {
    const { codec, plan, mode } = context;
    this.index = index;
    this.outgoing = outgoing;
    this.incoming = incoming;
    const session = new mode.Handshake(context, index, arena);
    const fragments = codec.frameBytesMax < codec.cbor.bytes.length;
    const fragmentBytes = fragments ? fragmentBytesOn(codec, plan.index, index) : 0;
    const reassembler = fragments ? new Reassembler(arena, codec.messageBytesMax, fragmentBytes) : undefined;
    const floorMs = Math.max(plan.periodMs, retryMsMin);
    this.session = session;
    this.receiver = new Receiver(context, session, reassembler);
    this.sender = new Sender(arena, context, session, this.receiver, floorMs, fragmentBytes);
    this.timer = new GreetingTimer(context, this.sender.roundTrip);
  }

  get open(): boolean {
    return this.session.isOpen;
  }

  /** Whether the neighbour has used the session too. */
  get isConfirmed(): boolean {
    return this.open && this.session.replay.highest > 0;
  }

  get sending(): boolean {
    return this.sender.isRetransmitting;
  }

  get unacknowledged(): number {
    return this.session.sent - this.sender.acknowledged;
  }

  get retryMs(): number {
    return this.sender.retryMs;
  }

  get loss(): number {
    return this.session.replay.loss;
  }

  get roundTripMs(): number {
    return this.sender.roundTrip.meanMs;
  }

  get cost(): LinkCost {
    return this.session.cost;
  }

  get trouble(): Trouble | undefined {
    return this.diagnosis.trouble;
  }

  // The way down.

  /** Makes sure of a session. Without one, it greets the neighbour and returns false. */
  connect(now: number): boolean {
    const { session } = this;
    if (session.isSpent && session.isOpen) this.close();
    if (!this.outgoing || !(this.incoming || this.context.mode.isOneWay)) return false;
    if (session.connect()) return true;
    this.timer.noteHello(now);
    return false;
  }

  close(): void {
    this.session.close();
    this.reset();
  }

  /** In an open fleet: gives the slot to another node, or to none. */
  reassign(index: number, isTaken: boolean): void {
    this.close();
    this.index = index;
    this.outgoing = isTaken;
    this.incoming = isTaken;
    this.heldDownUntil = 0;
    this.diagnosis.raise(undefined, 0);
    this.session.reassign(index);
  }

  sendDatagram(now: number, message: Message): void {
    if (!this.connect(now)) return;
    this.sender.sendDatagram(now, message);
    if (this.sending) this.schedule(now);
  }

  /** Sends a message until it is acknowledged, or the link is lost. */
  sendReliable(now: number, message: Message, patience = 1): void {
    this.send(now, message, POST, RETRANSMITTING, patience);
  }

  /** As reliable. If the neighbour still waits for our acknowledgement, this is it, and needs none itself. */
  sendPiggybacked(now: number, message: Message, patience = 1): void {
    if (!this.receiver.isUnanswered || !this.sender.isIdle) {
      this.sendReliable(now, message, patience);
      return;
    }
    this.send(now, message, REPLY, PIGGYBACKED);
    this.sender.piggyback(now, this.cost.ackCopies - 1);
  }

  /** Sends a short message once, with no timer, and again with every acknowledgement until it has arrived. */
  sendOnce(now: number, message: Message, wantsAck: boolean): void {
    this.send(now, message, wantsAck ? POST : REPLY, PIGGYBACKED);
  }

  /** The message just taken is to be acknowledged by its answer, unless the neighbour repeats it first. */
  withholdAck(): void {
    this.receiver.withholdAck();
  }

  /** The answer to our message has come. In fragments, it carried no acknowledgement. */
  noteAnswered(): void {
    this.sender.finish();
  }

  /** Whether a message may need several frames. */
  get fragments(): boolean {
    return this.context.codec.frameBytesMax < this.context.codec.cbor.bytes.length;
  }

  /** Sets this end's part in the keep-alives. */
  watch(now: number, role: number): void {
    this.keepAlive.role = role;
    this.keepAlive.reset(this.context.isSettled);
    this.schedule(now);
  }

  /** Counts the silence from now on, so that a long gap that has just been shortened does not probe at once. */
  restartKeepAlive(now: number): void {
    this.heardAt = now;
    this.schedule(now);
  }

  /** The neighbour may have gone, so ask it now, and give it up sooner. */
  suspect(now: number): void {
    this.sender.retryBudget.shorten(0);
    this.probe(now);
    this.schedule(now);
  }

  // The way up. Each of these returns false if the frame fails its check.

  /** Takes a greeting or a beacon, which belong to no session. */
  takeGreeting(now: number, greeting: Frame, listener: LinkListener): boolean {
    const { session } = this;
    const { codec, plan, mode, counters } = this.context;
    const isBeacon = greeting.kind === BEACON;
    const isHello = isBeacon || greeting.echo === HELLO;
    if (!codec.verifies(0, 0)) {
      this.diagnose(now, 'key', isHello);
      counters.damaged++;
      return false;
    }
    if (greeting.fingerprint !== plan.fingerprint) {
      this.refuse(now, 'problem', isHello);
      counters.foreign++;
      return false;
    }
    if (now < this.heldDownUntil || !(this.outgoing || mode.isOneWay)) return true;
    if (isBeacon) {
      if (session.isOpen && !session.isWith(greeting.boot)) listener.suspect?.(now, this);
      if (!listener.receiveBeacon?.(now, this, greeting.message)) counters.damaged++;
      return true;
    }
    const { hellos } = session;
    session.cost.addFrames(1);
    if (session.takeGreeting(greeting)) {
      session.cost.addExchange(1);
      this.timer.takeAnswer(now, hellos);
      this.opened(now, listener);
    } else if (isHello) {
      this.timer.note(now);
      listener.hearHello?.(now, this);
    } else counters.stale++;
    return true;
  }

  /** `bytes` are those from which the frame was read. */
  takeFrame(now: number, frame: Frame, bytes: Uint8Array, listener: LinkListener): boolean {
    const { session } = this;
    const { codec, counters } = this.context;
    if (!session.ownsFrame()) {
      if (!session.opensOnFrame()) {
        counters.damaged++;
        // The neighbour may be using a session that we have lost, and should be greeted.
        if (!session.isOpen && now > this.timer.greetedAt + GREETING_GAP_RETRIES * this.retryMs)
          listener.suspect?.(now, this);
        return false;
      }
      this.timer.takeFirstFrame(now, frame.sequence);
      this.opened(now, listener);
      if (!session.isOpen) return true;
      // The listener may have sent something, through the buffer in which a fragment's bytes still lay.
      codec.cbor.load(bytes, codec.cbor.end);
    }
    const ahead = frame.sequence - session.replay.highest;
    if (ahead > 0) session.cost.addArrival(Math.min(ahead - 1, GAP_FRAMES_MAX));
    if (session.replay.admit(frame.sequence)) this.deliver(now, frame, listener);
    else counters.stale++;
    return true;
  }

  /** Refuses the neighbour if the incoming frame, which shows this trouble, has come before. */
  diagnose(now: number, trouble: Trouble, wantsAnswer: boolean): void {
    const { view, end } = this.context.codec.cbor;
    if (this.diagnosis.isRepeated(addBytes(CRC_START, view, end))) this.refuse(now, trouble, wantsAnswer);
  }

  // Timers.

  dueAt(now: number): number {
    const { sender, receiver, keepAlive } = this;
    let time = now + IDLE_MS;
    if (sender.isRetransmitting) time = sender.retryAt;
    else if (keepAlive.role !== UNWATCHED)
      time = this.heardAt + keepAlive.gapMs(this.context, this.frames, this.cost.usualFrames);
    return receiver.owesAck || receiver.owesReceipt ? Math.min(time, receiver.answerAt) : time;
  }

  tick(now: number, listener: LinkListener): void {
    const { sender, receiver } = this;
    if (sender.isRetransmitting && now >= sender.retryAt && !sender.retransmit(now)) {
      // To the exchanges that send datagrams, silence is no event.
      if (!this.context.mode.isReliable) return;
      this.close();
      listener.linkLost?.(now, this);
      return;
    }
    if (now >= receiver.answerAt) {
      if (receiver.owesAck) sender.piggyback(now, this.cost.ackCopies);
      receiver.answer(now);
    }
    if (this.keepAlive.role === UNWATCHED || this.dueAt(now) > now) return;
    const { noticeMs } = this.context.plan;
    if (noticeMs !== undefined) sender.retryBudget.shorten(Math.ceil(noticeMs / 4 / this.retryMs));
    this.probe(now);
  }

  /** The frames of this session, both ways. */
  private get frames(): number {
    return this.session.sent + this.session.replay.highest;
  }

  private schedule(now: number): void {
    this.context.wakeBy(this.dueAt(now));
  }

  private send(now: number, message: Message, kind: number, state: number, patience = 1): void {
    this.sender.patience = patience;
    this.keepAlive.reset(this.context.isSettled);
    this.sender.send(now, message, kind, state);
    this.schedule(now);
  }

  /** Asks the neighbour to answer, unless it is being asked already. */
  private probe(now: number): void {
    if (this.sending) return;
    this.keepAlive.noteProbe(this.frames);
    this.sender.probe(now);
  }

  private deliver(now: number, frame: Frame, listener: LinkListener): void {
    const { sender, keepAlive } = this;
    const { mode, counters } = this.context;
    const { kind, message } = frame;
    this.heardAt = now;
    this.diagnosis.clear(now);
    if (mode.isOneWay && kind !== DATAGRAM && kind !== FRAGMENT) return;
    const wasDelivered = kind !== FRAGMENT && sender.takeAck(now, frame);
    if (kind !== ACK && kind !== RECEIPT && this.receiver.take(now, frame)) {
      if (mode.isReliable && message.wordCount + message.length === 0) {
        const firstSequence = frame.sequence - frame.age;
        keepAlive.noteProbe(this.session.sent + firstSequence - 1);
      } else {
        keepAlive.reset(this.context.isSettled);
        if (!listener.receive(now, this, message)) counters.damaged++;
      }
    }
    // The listener may have closed the link, or sent another message.
    if (wasDelivered && this.open && sender.isIdle) listener.delivered?.(now, this);
    if (kind !== DATAGRAM) this.schedule(now);
  }

  private opened(now: number, listener: LinkListener): void {
    const { plan, mode } = this.context;
    const { peer } = this.session;
    this.heardAt = now;
    this.reset();
    this.diagnosis.clear(now);
    if (peer === FORMER_BOOT && !mode.isOneWay)
      this.diagnosis.raise('twin', now + TWIN_PERIODS * plan.periodMs);
    if (peer !== SAME_BOOT) this.sender.retryBudget.forgetFades();
    listener.linkOpened(now, this, peer !== SAME_BOOT);
  }

  /** Forgets what the last session carried. */
  private reset(): void {
    this.sender.reset();
    this.receiver.reset();
    this.keepAlive.role = UNWATCHED;
  }

  /** A refused neighbour is shown who we are, so that it can name the trouble too. */
  private refuse(now: number, trouble: Trouble, wantsAnswer: boolean): void {
    const { diagnosis } = this;
    diagnosis.raise(trouble, now);
    if (!wantsAnswer || now < diagnosis.answerAt || !this.outgoing) return;
    diagnosis.answerAt = now + GREETING_GAP_RETRIES * this.retryMs;
    this.session.greet(REFUSAL);
  }
}
