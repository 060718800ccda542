import type { Arena } from '../../math/arena.ts';
import type { Vector } from '../../math/vector.ts';

// Major types of RFC 8949, in place in a head's first byte.
export const UNSIGNED = 0x00;
export const BYTES = 0x40;
export const ARRAY = 0x80;
export const TAG = 0xc0;

// Tags of RFC 8746, for little-endian arrays.
export const FLOAT32_ARRAY = 85;
export const FLOAT64_ARRAY = 86;

export function headBytes(value: number): number {
  if (value < 24) return 1;
  return value < 0x100 ? 2 : value < 0x10000 ? 3 : 5;
}

/** Beyond this, a copy is worth the one small view that it leaves as garbage. */
const LOOP_BYTES_MAX = 4096;

export function copyBytes(
  target: Uint8Array,
  to: number,
  source: Uint8Array,
  from: number,
  count: number,
): void {
  if (count > LOOP_BYTES_MAX) target.set(source.subarray(from, from + count), to);
  else for (let i = 0; i < count; i++) target[to + i] = source[from + i];
}

/**
 * Reads and writes, in place, the small part of CBOR that frames use. Every head is in its shortest
 * form and holds less than 2³¹. The writer trusts its caller to have room; the reader trusts nothing.
 */
export class CborBuffer {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  at = 0;
  /** Where the input ends. */
  end = 0;

  constructor(arena: Arena, capacity: number) {
    this.bytes = arena.bytes(capacity);
    this.view = new DataView(this.bytes.buffer, this.bytes.byteOffset, capacity);
  }

  /** Takes in the first `length` bytes of `source`, to be read from the start. */
  load(source: Uint8Array, length: number): void {
    const isSnug = source.length <= this.bytes.length && source.length < 16 * length;
    if (isSnug) this.bytes.set(source);
    else copyBytes(this.bytes, 0, source, 0, length);
    this.at = 0;
    this.end = length;
  }

  writeHead(major: number, value: number): void {
    const { bytes, at } = this;
    if (value < 24) {
      bytes[at] = major | value;
      this.at = at + 1;
    } else if (value < 0x100) {
      bytes[at] = major | 24;
      bytes[at + 1] = value;
      this.at = at + 2;
    } else if (value < 0x10000) {
      bytes[at] = major | 25;
      this.view.setUint16(at + 1, value);
      this.at = at + 3;
    } else {
      bytes[at] = major | 26;
      this.view.setInt32(at + 1, value);
      this.at = at + 5;
    }
  }

  writeRaw(source: Uint8Array, from: number, count: number): void {
    copyBytes(this.bytes, this.at, source, from, count);
    this.at += count;
  }

  writeFloats(tag: number, values: Vector, from: number, to: number): void {
    const isDouble = tag === FLOAT64_ARRAY;
    this.writeHead(TAG, tag);
    this.writeHead(BYTES, (to - from) * (isDouble ? 8 : 4));
    const { view } = this;
    let { at } = this;
    if (isDouble) for (let i = from; i < to; i++, at += 8) view.setFloat64(at, values[i], true);
    else for (let i = from; i < to; i++, at += 4) view.setFloat32(at, values[i], true);
    this.at = at;
  }

  /** The next head's value. If no such head is next: −1, and nothing is consumed. */
  readHead(major: number): number {
    const { at, end } = this;
    if (at >= end) return -1;
    const short = this.bytes[at] ^ major;
    if (short < 24) {
      this.at = at + 1;
      return short;
    }
    if (short > 26) return -1;
    const size = 1 + (1 << (short - 24));
    if (at + size > end) return -1;
    const { view } = this;
    const value =
      size === 2 ? view.getUint8(at + 1) : size === 3 ? view.getUint16(at + 1) : view.getInt32(at + 1);
    if (headBytes(value) !== size) return -1;
    this.at = at + size;
    return value;
  }

  /** The length of the byte string that is next, whose content then starts at `at`; or −1. */
  readLength(): number {
    const length = this.readHead(BYTES);
    return length > this.end - this.at ? -1 : length;
  }

  /**
   * Reads the content of a typed array into `values`, starting at `from`. Returns how many it held,
   * or −1 if they are none, too many or not all finite.
   */
  readFloats(tag: number, values: Vector, from: number): number {
    const isDouble = tag === FLOAT64_ARRAY;
    const length = this.readLength();
    const to = from + (length >> (isDouble ? 3 : 2));
    if (length <= 0 || length & (isDouble ? 7 : 3) || to > values.length) return -1;
    const { view } = this;
    let { at } = this;
    let zero = 0;
    for (let i = from; i < to; i++, at += isDouble ? 8 : 4) {
      const value = isDouble ? view.getFloat64(at, true) : view.getFloat32(at, true);
      values[i] = value;
      zero += value * 0;
    }
    this.at = at;
    return zero === 0 ? to - from : -1;
  }
}
