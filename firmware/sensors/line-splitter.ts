import { isUtf8 } from 'node:buffer';

export const LINE_BYTES_MAX = 65_536;

const [LINE_FEED, CARRIAGE_RETURN] = [10, 13];

/** Cuts a stream of UTF-8, UTF-16 or Windows-1252 into lines, in one fixed buffer. */
export class LineSplitter {
  private readonly deliver: (line: string | undefined) => void;
  private readonly line = Buffer.alloc(LINE_BYTES_MAX);
  /** Goes on counting past the end of the buffer, so that an overlong line is known for one. */
  private length = 0;
  private afterReturn = false;
  /** The stream's first byte, until a second tells its encoding. */
  private opening: Buffer | undefined = Buffer.alloc(0);
  private wide: InstanceType<typeof TextDecoder> | undefined;

  /** A line that was too long is delivered as undefined. */
  constructor(deliver: (line: string | undefined) => void) {
    this.deliver = deliver;
  }

  push(chunk: Buffer): void {
    const bytes = this.opening ? Buffer.concat([this.opening, chunk]) : chunk;
    if (this.opening) {
      this.opening = bytes.length < 2 ? bytes : undefined;
      if (this.opening) return;
      this.wide = wideDecoderFor(bytes[0], bytes[1]);
    }
    this.split(this.wide ? Buffer.from(this.wide.decode(bytes, { stream: true })) : bytes);
  }

  end(): void {
    if (this.opening) this.split(this.opening);
    if (this.length > 0) this.endLine();
  }

  private split(bytes: Buffer): void {
    for (const byte of bytes) {
      if (byte === CARRIAGE_RETURN || byte === LINE_FEED) {
        if (byte === CARRIAGE_RETURN || !this.afterReturn) this.endLine();
      } else {
        if (this.length < LINE_BYTES_MAX) this.line[this.length] = byte;
        this.length++;
      }
      this.afterReturn = byte === CARRIAGE_RETURN;
    }
  }

  private endLine(): void {
    const bytes = this.line.subarray(0, this.length);
    const fits = this.length <= LINE_BYTES_MAX;
    this.length = 0;
    this.deliver(fits ? new TextDecoder(isUtf8(bytes) ? 'utf-8' : 'windows-1252').decode(bytes) : undefined);
  }
}

/** UTF-16 shows in a byte-order mark or, as Windows writes it, in the zero half of a first letter. */
function wideDecoderFor(first: number, second: number): InstanceType<typeof TextDecoder> | undefined {
  if (first === 0xff && second === 0xfe) return new TextDecoder('utf-16le');
  if (first === 0xfe && second === 0xff) return new TextDecoder('utf-16be');
  return first > 0 && second === 0 ? new TextDecoder('utf-16le') : undefined;
}
