// Consistent Overhead Byte Stuffing (Cheshire and Baker, 1999) frees the zero byte to mark where frames end.

/** The code of a block of 254 bytes that no zero follows. */
const FULL_BLOCK = 0xff;

/**
 * The frame as it goes on the wire, with a zero at each end. The first zero cuts it off from
 * whatever noise or collision came before.
 */
export function encodeCobs(frame: Uint8Array): Buffer {
  const wire = Buffer.alloc(frame.length + Math.floor(frame.length / 254) + 3);
  let codeAt = 1;
  let end = 2;
  for (let i = 0; i < frame.length; i++) {
    if (frame[i] !== 0) wire[end++] = frame[i];
    if (frame[i] === 0 || (end - codeAt === FULL_BLOCK && i + 1 < frame.length)) {
      wire[codeAt] = end - codeAt;
      codeAt = end++;
    }
  }
  wire[codeAt] = end - codeAt;
  return wire.subarray(0, end + 1);
}

/** Cuts a stream of bytes into frames, in one fixed buffer. It may join the stream at any byte. */
export class CobsDecoder {
  /** Runs of bytes that were cut short or too long to be a frame. */
  garbled = 0;
  private readonly frame: Uint8Array;
  private readonly deliver: (frame: Uint8Array) => void;
  /** Goes on counting past the end of the buffer, so that an overlong run is known for one. */
  private length = 0;
  private leftInBlock = 0;
  private zeroOwed = false;

  /** `deliver` gets a view of the buffer, which the next frame overwrites. */
  constructor(frameBytesMax: number, deliver: (frame: Uint8Array) => void) {
    this.frame = new Uint8Array(frameBytesMax);
    this.deliver = deliver;
  }

  push(bytes: Uint8Array): void {
    for (const byte of bytes) {
      if (byte === 0) {
        this.endFrame();
      } else if (this.leftInBlock > 0) {
        this.append(byte);
        this.leftInBlock--;
      } else {
        if (this.zeroOwed) this.append(0);
        this.leftInBlock = byte - 1;
        this.zeroOwed = byte !== FULL_BLOCK;
      }
    }
  }

  private append(byte: number): void {
    if (this.length < this.frame.length) this.frame[this.length] = byte;
    this.length++;
  }

  private endFrame(): void {
    const { length, leftInBlock } = this;
    this.length = 0;
    this.leftInBlock = 0;
    this.zeroOwed = false;
    if (leftInBlock > 0 || length > this.frame.length) this.garbled++;
    else if (length > 0) this.deliver(this.frame.subarray(0, length));
  }
}
