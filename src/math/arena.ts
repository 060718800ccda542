/**
 * The one block of memory from which an agent takes all its buffers.
 *
 * `Arena.fit` builds its client twice: once to count the bytes, and once inside a block of exactly
 * that size. A constructor that takes an arena must therefore have no side effects.
 */
export class Arena {
  private readonly block: ArrayBuffer | undefined;
  private used = 0;

  /** Without a size, the arena only counts, and each buffer is an allocation of its own. */
  constructor(bytes?: number) {
    this.block = bytes === undefined ? undefined : new ArrayBuffer(bytes);
  }

  static fit<T>(build: (arena: Arena) => T): T {
    const counter = new Arena();
    build(counter);
    return build(new Arena(counter.used));
  }

  get bytesUsed(): number {
    return this.used;
  }

  floats(count: number): Float64Array {
    const offset = this.claim(8 * count);
    return this.block ? new Float64Array(this.block, offset, count) : new Float64Array(count);
  }

  integers(count: number): Int32Array {
    const offset = this.claim(4 * count);
    return this.block ? new Int32Array(this.block, offset, count) : new Int32Array(count);
  }

  bytes(count: number): Uint8Array {
    const offset = this.claim(count);
    return this.block ? new Uint8Array(this.block, offset, count) : new Uint8Array(count);
  }

  floatsFrom(source: ArrayLike<number>): Float64Array {
    const copy = this.floats(source.length);
    copy.set(source);
    return copy;
  }

  integersFrom(source: ArrayLike<number>): Int32Array {
    const copy = this.integers(source.length);
    copy.set(source);
    return copy;
  }

  private claim(bytes: number): number {
    const offset = this.used;
    const end = offset + 8 * Math.ceil(bytes / 8);
    if (this.block && end > this.block.byteLength) {
      throw new Error('the arena is full: a buffer was asked for after start');
    }
    this.used = end;
    return offset;
  }
}
