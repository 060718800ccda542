// Consistent Overhead Byte Stuffing (Cheshire and Baker, 1999) frees the zero byte to mark where frames end.

/** The code of a block of 254 bytes that no zero follows. */
const FULL_BLOCK = 0xff;

export function cobsBytesMax(frameBytes: number): number {
  return frameBytes + Math.floor(frameBytes / 254) + 3;
}

/**
 * Writes the frame as it goes on the wire, with a zero at each end, and returns that length. The first
 * zero cuts it off from whatever noise or collision came before.
 */
export function encodeCobsInto(wire: Uint8Array, frame: Uint8Array, length: number): number {
  let codeAt = 1;
  let end = 2;
  for (let i = 0; i < length; i++) {
    if (frame[i] !== 0) wire[end++] = frame[i];
    if (frame[i] === 0 || (end - codeAt === FULL_BLOCK && i + 1 < length)) {
      wire[codeAt] = end - codeAt;
      codeAt = end++;
    }
  }
  wire[codeAt] = end - codeAt;
  wire[0] = 0;
  wire[end] = 0;
  return end + 1;
}

export function encodeCobs(frame: Uint8Array): Buffer {
  const wire = Buffer.alloc(cobsBytesMax(frame.length));
  return wire.subarray(0, encodeCobsInto(wire, frame, frame.length));
}

/** Cuts a stream of bytes into frames, in one fixed buffer. It may join the stream at any byte. */
export class CobsDecoder {
  /** Runs of bytes that were cut short or too long to be a frame. */
  garbled = 0;
  private readonly frame: Uint8Array;
  private readonly deliver: (buffer: Uint8Array, length: number) => void;
  /** Goes on counting past the end of the buffer, so that an overlong run is known for one. */
  private length = 0;
  private leftInBlock = 0;
  private zeroOwed = false;

  /** `deliver` gets the buffer, which the next frame overwrites. */
  constructor(frameBytesMax: number, deliver: (buffer: Uint8Array, length: number) => void) {
    this.frame = new Uint8Array(frameBytesMax);
    this.deliver = deliver;
  }

  push(bytes: Uint8Array): void {
    for (let i = 0; i < bytes.length; i++) {
      const byte = bytes[i];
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
    else if (length > 0) this.deliver(this.frame, length);
  }
}
