import { DATAGRAM, PIECE, POST, readMessage } from '../wire/frame.ts';
import type { FrameCodec } from '../wire/frame-codec.ts';
import { type Assembler, POLL } from './fragments.ts';

// What a frame brought.
const NO_MESSAGE = 0;
/** It is in `wire.frame.message`. */
export const NEW_MESSAGE = 1;
export const OLD_MESSAGE = 2;
export const BAD_MESSAGE = 3;

/** The receiving side of a link: which messages are new, and what the neighbour is owed for them. */
export class Inbound {
  heardAt = 0;
  /** The highest sequence number among the frames of messages that arrived whole, and when that frame came. */
  ack = 0;
  ackHeardAt = 0;
  pieceHeardAt = 0;
  owesAck = false;
  owesReceipt = false;
  /** An acknowledgement waits until then for a message to ride on. */
  answerAt = 0;
  /** The neighbour is repeating a post for which no acknowledgement has ever left. */
  isUnanswered = false;
  /** The sequence number of the first frame of the newest message that was repeated or split. */
  private newest = 0;

  constructor(
    private readonly wire: FrameCodec,
    readonly assembler: Assembler | undefined,
  ) {}

  reset(now: number): void {
    this.heardAt = now;
    this.ack = 0;
    this.newest = 0;
    this.owesReceipt = false;
    this.acknowledged();
    this.assembler?.start(0);
  }

  acknowledged(): void {
    this.owesAck = false;
    this.isUnanswered = false;
  }

  /** Takes the frame just read, which holds a message or a piece of one. `answers` is false on a one-way link. */
  take(now: number, answers: boolean): number {
    const { kind, fields } = this.wire.frame;
    const sequence = fields[0];
    if (kind === DATAGRAM) {
      this.raiseAck(now, sequence);
      return NEW_MESSAGE;
    }
    const first = sequence - fields[kind === PIECE ? 1 : 3];
    if (first < this.newest || first < 1) return OLD_MESSAGE;
    if (first === this.newest) {
      this.raiseAck(now, sequence);
      if (answers && (kind === POST || (kind === PIECE && fields[2] & POLL))) this.oweAck(now);
      return OLD_MESSAGE;
    }
    const brought = kind === PIECE ? this.takePiece(now, first, answers) : NEW_MESSAGE;
    if (brought !== NEW_MESSAGE) return brought;
    this.newest = first;
    this.raiseAck(now, kind === PIECE && this.assembler ? this.assembler.highest : sequence);
    this.isUnanswered = answers && (kind === POST || kind === PIECE);
    if (this.isUnanswered) this.oweAck(now + this.wire.holdMs);
    return NEW_MESSAGE;
  }

  private takePiece(now: number, first: number, answers: boolean): number {
    const { assembler, wire } = this;
    const { fields, pieceAt, pieceBytes } = wire.frame;
    if (!assembler?.accepts(fields[2], pieceBytes)) return BAD_MESSAGE;
    if (first < assembler.first) return OLD_MESSAGE;
    if (first > assembler.first) assembler.start(first);
    assembler.add(fields[2], wire.cbor.bytes, pieceAt, pieceBytes);
    if (fields[0] > assembler.highest) {
      assembler.highest = fields[0];
      this.pieceHeardAt = now;
    }
    if (!assembler.isWhole) {
      // The receipt waits for the pieces that the poll may have overtaken.
      if (answers && fields[2] & POLL && !this.owesReceipt) {
        this.owesReceipt = true;
        this.answerAt = now + wire.holdMs;
      }
      return NO_MESSAGE;
    }
    this.owesReceipt = false;
    wire.cbor.load(assembler.message, assembler.length);
    return readMessage(wire.cbor, wire.frame.message) && wire.cbor.at === wire.cbor.end
      ? NEW_MESSAGE
      : BAD_MESSAGE;
  }

  private raiseAck(now: number, sequence: number): void {
    if (sequence <= this.ack) return;
    this.ack = sequence;
    this.ackHeardAt = now;
  }

  private oweAck(time: number): void {
    if (!this.owesAck || time < this.answerAt) this.answerAt = time;
    this.owesAck = true;
  }
}
