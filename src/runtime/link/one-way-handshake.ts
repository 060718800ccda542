import type { Arena } from '../../math/arena.ts';
import { type Frame, HELLO } from '../wire/frame.ts';
import type { LinkContext, LinkMode } from './link-context.ts';
import { SEQUENCE_MAX, Session } from './session.ts';

/** A hello goes before each of the first few messages, and after that before one in so many. */
const GREETED_AT_FIRST = 8;
const GREETED_EVERY = 16;
/** How many earlier sessions a receiver remembers. */
const RETIRED_MAX = 4;

/**
 * The handshake of a link on which nothing can be echoed, so that the receiver has no nonce. It opens
 * a session on any frame that follows a hello, unless it remembers that frame from an earlier session.
 * The two directions are independent, and `isOpen` speaks of the incoming one.
 */
class OneWayHandshake extends Session {
  private messages = 0;
  /** Earlier sessions, the newest first: each one's nonce, and the highest sequence number heard in it. */
  private readonly retiredNonces: Int32Array;
  private readonly retiredSequences: Int32Array;

  constructor(context: LinkContext, neighbour: number, arena: Arena) {
    super(context, neighbour);
    this.retiredNonces = arena.integers(RETIRED_MAX);
    this.retiredSequences = arena.integers(RETIRED_MAX);
  }

  get isOpen(): boolean {
    return this.theirs !== 0;
  }

  /** `connect` renews it in time. */
  get isSpent(): boolean {
    return false;
  }

  close(): void {
    this.theirs = 0;
  }

  connect(): boolean {
    if (this.sent > SEQUENCE_MAX) this.renewNonce();
    if (this.messages < GREETED_AT_FIRST || this.messages % GREETED_EVERY === 0) this.greet(HELLO);
    this.messages = this.sent === 0 ? 1 : this.messages + 1;
    return true;
  }

  takeGreeting({ boot, nonce, echo }: Frame): boolean {
    if (echo === HELLO && nonce !== this.theirs) {
      this.offeredNonce = nonce;
      this.offeredBoot = boot;
    }
    return false;
  }

  ownsFrame(): boolean {
    return this.isOpen && this.context.codec.verifies(this.theirs, 0);
  }

  opensOnFrame(): boolean {
    const { retiredNonces, retiredSequences, offeredNonce } = this;
    const { codec } = this.context;
    if (offeredNonce === 0 || !codec.verifies(offeredNonce, 0)) return false;
    const known = retiredNonces.indexOf(offeredNonce);
    const highest = known < 0 ? 0 : retiredSequences[known];
    if (codec.frame.sequence <= highest) return false;
    retiredNonces.copyWithin(1, 0)[0] = this.theirs;
    retiredSequences.copyWithin(1, 0)[0] = this.replay.highest;
    this.accept(this.offeredBoot, offeredNonce, highest);
    return true;
  }

  send(): number {
    this.sent++;
    return this.context.codec.send(this.nonce, 0);
  }
}

/** For messages that get no answer at all. */
export const ONE_WAY: LinkMode = { isReliable: false, isOneWay: true, Handshake: OneWayHandshake };
