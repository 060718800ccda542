import { type Frame, type FrameHeader, GREETING } from '../wire/frame.ts';
import { WORD_MAX } from '../wire/message.ts';
import type { LinkContext } from './link-context.ts';
import { LinkCost } from './link-cost.ts';
import { ReplayWindow } from './replay-window.ts';

/** A session ends here, well before its sequence numbers outgrow a word. */
export const SEQUENCE_MAX = WORD_MAX - 0x1000000;

// Whom a session is with, against the sessions before it.
export const SAME_BOOT = 0;
export const NEW_BOOT = 1;
/** A boot never comes back, so one that does was running all along beside the one that displaced it. */
export const FORMER_BOOT = 2;

/**
 * Ties frames to one boot of a neighbour, and numbers them. Every frame's check covers the session's
 * nonces, so a frame of another session fails it. A subclass is the handshake that agrees on the nonces.
 */
export abstract class Session {
  readonly replay = new ReplayWindow();
  readonly cost = new LinkCost();
  /** The sequence number of the last frame sent. */
  sent = 0;
  peer = SAME_BOOT;
  /** Hellos sent since the last session opened. */
  hellos = 0;
  /** Our nonce for the next session. */
  protected nonce: number;
  /** The neighbour's nonce in this session. */
  protected theirs = 0;
  /** From the last hello heard. The first frame that is checked under this nonce opens a session. */
  protected offeredNonce = 0;
  protected offeredBoot = 0;
  private boot = 0;
  private formerBoot = 0;

  constructor(
    protected readonly context: LinkContext,
    private neighbour: number,
  ) {
    this.nonce = context.drawNonce();
  }

  abstract get isOpen(): boolean;
  /** Whether it must be replaced before more is sent. */
  abstract get isSpent(): boolean;
  abstract close(): void;
  /** Greets the neighbour if that is due. Returns true if a message can be sent now. */
  abstract connect(): boolean;
  /** Takes a greeting whose check and fingerprint are good. Returns true if it opens a session. */
  abstract takeGreeting(greeting: Frame): boolean;
  /** Whether the incoming frame belongs to the open session. */
  abstract ownsFrame(): boolean;
  /** Opens a session, if the incoming frame follows from the last hello. */
  abstract opensOnFrame(): boolean;
  /** Adds the check to the frame in the codec's buffer, and sends it. Returns its length. */
  abstract send(): number;

  reassign(neighbour: number): void {
    this.neighbour = neighbour;
    this.boot = 0;
    this.formerBoot = 0;
    this.offeredNonce = 0;
    this.replay.loss = 0;
    this.cost.frames = 0;
    this.cost.exchanges = 0;
    this.renewNonce();
  }

  /** Whether the latest session was with this boot of the neighbour. */
  isWith(boot: number): boolean {
    return boot === this.boot;
  }

  /** Starts the header of the next frame. Only `send` uses its sequence number up. */
  begin(kind: number): FrameHeader {
    const header = this.context.codec.header;
    header.kind = kind;
    header.to = this.neighbour;
    header.sequence = this.sent + 1;
    return header;
  }

  greet(echo: number, nonce = this.nonce): void {
    const { codec, plan, boot } = this.context;
    const header = this.begin(GREETING);
    header.fingerprint = plan.fingerprint;
    header.boot = boot;
    header.nonce = nonce;
    header.echo = echo;
    header.write(codec.cbor);
    codec.send(0, 0);
    this.cost.addFrames(1);
  }

  /** Starts to receive from this boot, under its nonce, the frames after `highest`. */
  protected accept(boot: number, nonce: number, highest: number): void {
    const isSame = boot === this.boot || this.boot === 0;
    this.peer = isSame ? SAME_BOOT : boot === this.formerBoot ? FORMER_BOOT : NEW_BOOT;
    if (!isSame) this.formerBoot = this.boot;
    this.boot = boot;
    this.theirs = nonce;
    this.offeredNonce = 0;
    this.replay.start(highest);
  }

  /** Starts to number our frames afresh. */
  protected renewNonce(): void {
    this.nonce = this.context.drawNonce();
    this.sent = 0;
  }
}
