import type { Arena } from '../../math/arena.ts';
import { assert } from '../../math/assert.ts';
import { type Host, TAG_BYTES } from '../host.ts';
import { BYTES, CborBuffer } from './cbor.ts';
import type { Counters } from './counters.ts';
import { addBytes, addWord, CRC_START } from './crc32.ts';
import { CRC_BYTES, Frame, FrameHeader, headerBytesMax } from './frame.ts';
import { messageBytesMax } from './message.ts';

/** The one buffer through which all of a node's frames pass, in both directions, and their check. */
export class FrameCodec {
  readonly cbor: CborBuffer;
  /** The frame that was read last. Its fields and message outlast a send, but a fragment's bytes do not. */
  readonly frame: Frame;
  /** The header of the frame to send: set its fields, write it to `cbor`, add any body, and call `send`. */
  readonly header = new FrameHeader();
  readonly checkBytes: number;
  readonly messageBytesMax: number;
  readonly frameBytesMax: number;
  private readonly nonces: Uint8Array;
  private readonly tag: Uint8Array;

  constructor(
    arena: Arena,
    { index, fleetSize, mtu }: { index: number; fleetSize: number; mtu?: number },
    private readonly host: Host,
    private readonly counters: Counters,
    valuesMax: number,
  ) {
    this.checkBytes = host.sign ? TAG_BYTES : CRC_BYTES;
    this.messageBytesMax = messageBytesMax(valuesMax);
    // Room for a tag even without a key, so that a neighbour that has one can be diagnosed.
    const capacity = headerBytesMax(fleetSize, TAG_BYTES) + this.messageBytesMax;
    this.frameBytesMax = Math.min(capacity, mtu ?? capacity);
    this.cbor = new CborBuffer(arena, capacity);
    this.frame = new Frame(arena, valuesMax);
    this.header.from = index;
    this.nonces = arena.bytes(8);
    this.tag = arena.bytes(TAG_BYTES);
  }

  /** Whether the frame written so far still fits once it has its check. */
  get fits(): boolean {
    return this.cbor.at + 1 + this.checkBytes <= this.frameBytesMax;
  }

  /** Adds the check, which ties the frame to the session of these two nonces, and sends it. Returns its length. */
  send(senderNonce: number, receiverNonce: number): number {
    const { cbor } = this;
    assert(this.fits, 'a frame fits the mtu');
    const checked = cbor.at;
    cbor.writeHead(BYTES, this.checkBytes);
    if (this.checkBytes === CRC_BYTES) {
      cbor.view.setInt32(cbor.at, this.crc(checked, senderNonce, receiverNonce), true);
      cbor.at += CRC_BYTES;
    } else {
      this.sign(checked, senderNonce, receiverNonce, -1);
      cbor.writeRaw(this.tag, 0, TAG_BYTES);
    }
    const length = cbor.at;
    this.counters.frames++;
    this.counters.bytes += length;
    this.host.send(this.header.to, cbor.bytes, length);
    return length;
  }

  /** Whether the incoming frame was sent, unaltered, in the session of these two nonces. */
  verifies(senderNonce: number, receiverNonce: number): boolean {
    const { checkedBytes, checkBytes } = this.frame;
    if (checkBytes !== this.checkBytes) return false;
    if (checkBytes === CRC_BYTES) {
      return (
        this.cbor.view.getInt32(checkedBytes + 1, true) === this.crc(checkedBytes, senderNonce, receiverNonce)
      );
    }
    this.sign(checkedBytes, senderNonce, receiverNonce, checkedBytes + 1);
    // Every byte is compared, so that the time taken tells a forger nothing.
    let difference = 0;
    for (let i = 0; i < TAG_BYTES; i++) difference |= this.tag[i] ^ this.cbor.bytes[checkedBytes + 1 + i];
    return difference === 0;
  }

  private crc(length: number, senderNonce: number, receiverNonce: number): number {
    return ~addBytes(addWord(addWord(CRC_START, senderNonce), receiverNonce), this.cbor.view, length);
  }

  private sign(length: number, senderNonce: number, receiverNonce: number, claimAt: number): void {
    for (let i = 0; i < 4; i++) {
      this.nonces[i] = senderNonce >>> (8 * i);
      this.nonces[4 + i] = receiverNonce >>> (8 * i);
    }
    this.host.sign?.(this.tag, this.nonces, this.cbor.bytes, length, claimAt);
  }
}
