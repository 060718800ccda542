import { assert } from '../../math/assert.ts';
import { type Frame, HELLO } from '../wire/frame.ts';
import type { LinkMode } from './link-context.ts';
import { SEQUENCE_MAX, Session } from './session.ts';

// The handshake's states. In each, a hello is answered and changes no state.
//   any        → HALF_OPEN   the answer to our hello
//   any        → OPEN        the first frame that follows our answer to a hello
//   HALF_OPEN  → OPEN        any frame of the session
//   any        → CLOSED      `close`
const CLOSED = 0;
/** We may send, but the answer may have come from a boot that has since ended. */
const HALF_OPEN = 1;
const OPEN = 2;

/** A half-open session is given up when this many frames have drawn no answer. */
const HALF_OPEN_FRAMES_MAX = 64;

/**
 * The three-way handshake of a two-way link. Each end draws a nonce, and opens a session only on a
 * frame that was made after that. Late and replayed frames therefore open nothing.
 */
class Handshake extends Session {
  private state = CLOSED;
  /** Our nonce in this session. */
  private ours = 0;

  get isOpen(): boolean {
    return this.state !== CLOSED;
  }

  get isSpent(): boolean {
    return this.sent > (this.state === HALF_OPEN ? HALF_OPEN_FRAMES_MAX : SEQUENCE_MAX);
  }

  close(): void {
    this.state = CLOSED;
    this.hellos = 0;
  }

  connect(): boolean {
    if (this.isOpen) return true;
    this.hellos++;
    this.greet(HELLO);
    return false;
  }

  takeGreeting({ boot, nonce, echo }: Frame): boolean {
    if (echo === HELLO) this.answer(boot, nonce);
    if (echo !== this.nonce) return false;
    this.open(HALF_OPEN, boot, nonce);
    return true;
  }

  ownsFrame(): boolean {
    if (!this.isOpen || !this.context.codec.verifies(this.theirs, this.ours)) return false;
    this.state = OPEN;
    return true;
  }

  opensOnFrame(): boolean {
    if (this.offeredNonce === 0 || !this.context.codec.verifies(this.offeredNonce, this.nonce)) return false;
    this.open(OPEN, this.offeredBoot, this.offeredNonce);
    return true;
  }

  send(): number {
    assert(this.isOpen, 'a frame needs a session');
    this.sent++;
    this.cost.addFrames(1);
    return this.context.codec.send(this.ours, this.theirs);
  }

  private answer(boot: number, nonce: number): void {
    // When both ends greet at once, the neighbour's hello belongs to the session that its answer opened.
    if (this.isOpen && nonce === this.theirs) {
      this.greet(nonce, this.ours);
      return;
    }
    this.offeredNonce = nonce;
    this.offeredBoot = boot;
    this.greet(nonce);
  }

  private open(state: number, boot: number, nonce: number): void {
    this.state = state;
    this.hellos = 0;
    this.accept(boot, nonce, 0);
    this.ours = this.nonce;
    this.renewNonce();
  }
}

/** For messages that must arrive. */
export const RELIABLE: LinkMode = { isReliable: true, isOneWay: false, Handshake };
/** For messages that may be lost. */
export const BEST_EFFORT: LinkMode = { isReliable: false, isOneWay: false, Handshake };
