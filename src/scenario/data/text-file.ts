import { isUtf8 } from 'node:buffer';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { InputError } from '../input-error.ts';
import { LIMITS } from '../limits.ts';
import type { Place } from '../place.ts';
import { grouped, nearest, printable, quote } from '../wording.ts';

const CHUNK_BYTES = 2 ** 18;

export interface Line {
  number: number;
  text: string;
}

function readBytes(path: string, bytesMax: number, place?: Place): Buffer {
  const refuse = (cause: string): InputError => {
    const message = `${printable(path)} ${cause}`;
    return place?.error(message) ?? new InputError(message);
  };
  try {
    const stats = statSync(path);
    if (stats.isDirectory()) throw refuse('is a folder, not a file.');
    if (stats.size > bytesMax)
      throw refuse(`is larger than the limit of ${grouped(bytesMax / 2 ** 20)} MiB.`);
    return readFileSync(path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === undefined) throw error;
    if (code !== 'ENOENT') throw refuse(`cannot be read (${code}).`);
    const meant = existsSync(dirname(path)) ? nearest(basename(path), readdirSync(dirname(path))) : undefined;
    throw refuse(`does not exist.${meant === undefined ? '' : ` Did you mean ${quote(meant)}?`}`);
  }
}

function encodingOf(bytes: Buffer): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'UTF-16LE';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'UTF-16BE';
  return isUtf8(bytes) ? 'UTF-8' : 'Windows-1252';
}

/** A user's text file, in whichever encoding and with whichever line ends it was saved. */
export class TextFile {
  readonly name: string;
  readonly encoding: string;
  private readonly bytes: Buffer;

  /** `place` is the key that names the file. */
  constructor(path: string, bytesMax: number, place?: Place) {
    this.name = printable(path);
    this.bytes = readBytes(path, bytesMax, place);
    this.encoding = encodingOf(this.bytes);
  }

  /** Decoded a piece at a time, so that a large file never lies on the heap. */
  *lines(): Generator<Line> {
    const decoder = new TextDecoder(this.encoding);
    let number = 0;
    let rest = '';
    for (let start = 0; start < this.bytes.length; start += CHUNK_BYTES) {
      const stream = start + CHUNK_BYTES < this.bytes.length;
      const piece = rest + decoder.decode(this.bytes.subarray(start, start + CHUNK_BYTES), { stream });
      // A carriage return at the end of a piece may be the first half of a line end.
      const texts = piece.split(stream ? /\r*\n|\r(?!\r*$)/ : /\r*\n|\r/);
      rest = texts.pop() ?? '';
      for (const text of texts) yield { number: ++number, text };
      if (rest.length > LIMITS.lineLength) {
        throw this.error(
          number + 1,
          `the line is longer than the limit of ${grouped(LIMITS.lineLength)} characters.`,
        );
      }
    }
    if (rest !== '') yield { number: ++number, text: rest };
  }

  error(line: number, message: string): InputError {
    return new InputError(`${this.name}:${line}: ${message}`);
  }
}
