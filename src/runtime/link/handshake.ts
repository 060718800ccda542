import type { Arena } from '../../math/arena.ts';
import { GREETING } from '../wire/frame.ts';
import type { FrameCodec } from '../wire/frame-codec.ts';
import { WORD_MAX } from '../wire/message.ts';

/** The echo of a greeting that asks for an answer, and of one that only shows who we are. */
export const HELLO = 0;
export const REFUSAL = 1;

/** An answer to our hello may have come from a boot that has since ended. This many frames will show. */
const UNCONFIRMED_FRAMES_MAX = 64;
const WINDOW_FRAMES = 32;
/** How many earlier sessions a one-way receiver remembers. */
const RETIRED_MAX = 4;

/**
 * Which boot of a neighbour a link speaks to, and which of its frames have been seen.
 *
 * Each end draws a nonce, and every frame's check covers both. A session therefore opens only on a
 * frame that was made after our nonce was drawn: either the answer to our hello, or the first frame
 * that follows our answer to a hello. Late and replayed frames open nothing.
 *
 * On a one-way link the receiver has no nonce. It opens a session on any frame that follows a hello,
 * unless it remembers that frame from one of the last few sessions.
 */
export class Session {
  open = false;
  /** The neighbour's boot id in the latest session, and in the one before that with another. */
  boot = 0;
  formerBoot = 0;
  /** The sequence numbers of the last frame sent, and of the highest heard. */
  sent = 0;
  heard = 0;
  /** A running mean of the share of the neighbour's frames that do not arrive. */
  loss = 0;
  private ours = 0;
  private theirs = 0;
  /** Our nonce for the next session. */
  private nonce: number;
  /** From the last hello heard. */
  private candidate = 0;
  private candidateBoot = 0;
  /** Bit i is set if frame `heard − i` has arrived. */
  private window = 0;
  /** One-way only: pairs of a nonce and the highest sequence number heard with it, the newest first. */
  private readonly retired: Int32Array | undefined;

  constructor(
    arena: Arena,
    private readonly wire: FrameCodec,
    private readonly index: number,
    oneWay: boolean,
  ) {
    this.nonce = wire.drawNonce();
    this.retired = oneWay ? arena.integers(2 * RETIRED_MAX) : undefined;
  }

  /** Whether to greet afresh: the neighbour has never used this session, or its numbers are running out. */
  get isSpent(): boolean {
    return this.sent > (this.heard === 0 && !this.retired ? UNCONFIRMED_FRAMES_MAX : WORD_MAX - 0x1000000);
  }

  greet(echo: number, nonce = this.nonce): number {
    const { wire } = this;
    wire.begin(GREETING, this.index);
    wire.field(wire.plan.fingerprint);
    wire.field(wire.boot);
    wire.field(nonce);
    wire.field(echo);
    return wire.send(this.index, 0, 0);
  }

  /** Starts a frame with the next sequence number. Only `send` uses that number up. */
  begin(kind: number): void {
    this.wire.begin(kind, this.index);
    this.wire.field(this.sent + 1);
  }

  send(): number {
    this.sent++;
    if (this.retired) return this.wire.send(this.index, this.nonce, 0);
    return this.wire.send(this.index, this.ours, this.theirs);
  }

  /** One-way only: goes on under a new nonce. */
  renew(): void {
    this.nonce = this.wire.drawNonce();
    this.sent = 0;
  }

  hearHello(boot: number, nonce: number): void {
    const isCurrent = this.open && nonce === this.theirs;
    if (!isCurrent) {
      this.candidate = nonce;
      this.candidateBoot = boot;
    }
    if (!this.retired) this.greet(nonce, isCurrent ? this.ours : this.nonce);
  }

  /** Opens a session, if this is the answer to our hello. */
  hearAnswer(boot: number, nonce: number, echo: number): boolean {
    if (this.retired || echo !== this.nonce) return false;
    this.start(boot, nonce);
    return true;
  }

  /** Whether the frame just read belongs to the open session. */
  holdsFrame(): boolean {
    return this.open && this.wire.verifies(this.theirs, this.ours);
  }

  /** Opens a session, if the frame just read follows from the last hello. */
  opensOnFrame(sequence: number): boolean {
    const { retired, candidate } = this;
    if (candidate === 0 || !this.wire.verifies(candidate, retired ? 0 : this.nonce)) return false;
    let seen = 0;
    if (retired) {
      for (let i = 0; i < retired.length; i += 2)
        if (retired[i] === candidate) seen = Math.max(seen, retired[i + 1]);
      if (sequence <= seen) return false;
      retired.copyWithin(2, 0);
      retired[0] = this.theirs;
      retired[1] = this.heard;
    }
    this.start(this.candidateBoot, candidate);
    this.heard = seen;
    return true;
  }

  /** Records a frame's arrival. False if it has arrived before, or is too old to tell. */
  admit(sequence: number): boolean {
    const ahead = sequence - this.heard;
    if (ahead > 0) {
      this.window = ahead < WINDOW_FRAMES ? (this.window << ahead) | 1 : 1;
      this.heard = sequence;
      for (let lost = Math.min(ahead - 1, WINDOW_FRAMES); lost > 0; lost--) this.loss += (1 - this.loss) / 16;
      // The floor keeps the mean out of the slow subnormal range.
      this.loss = this.loss < 1e-4 ? 0 : this.loss - this.loss / 16;
      return true;
    }
    if (ahead <= -WINDOW_FRAMES || this.window & (1 << -ahead)) return false;
    this.window |= 1 << -ahead;
    this.loss = Math.max(0, this.loss - 1 / 16);
    return true;
  }

  private start(boot: number, theirs: number): void {
    if (boot !== this.boot) this.formerBoot = this.boot;
    this.boot = boot;
    this.theirs = theirs;
    this.candidate = 0;
    this.heard = 0;
    this.window = -1;
    this.open = true;
    if (this.retired) return;
    this.ours = this.nonce;
    this.renew();
  }
}
