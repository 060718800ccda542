import { isUtf8 } from 'node:buffer';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { InputError } from '../../input-error.ts';
import { LIMITS } from '../../limits.ts';
import type { Place } from '../../place.ts';
import { grouped, nearest, printable, quote } from '../../wording.ts';

const CHUNK_BYTES = 2 ** 18;
const DOS_END_OF_FILE = 0x1a;

/** The first bytes of files that are taken for tables by mistake. */
const NOT_TEXT = [
  ['504b0304', 'a workbook or a zip archive. Save the table as CSV'],
  ['d0cf11e0', 'an Excel workbook. Save the table as CSV'],
  ['1f8b', 'compressed with gzip. Unpack it first'],
  ['425a6839', 'compressed with bzip2. Unpack it first'],
  ['fd377a58', 'compressed with xz. Unpack it first'],
  ['5041523115', 'a Parquet file. Save the table as CSV'],
  ['53514c6974652066', 'an SQLite database. Save the table as CSV'],
  ['7b5c727466', 'rich text. Save it as plain text'],
  ['fffe0000', 'in UTF-32. Save it as UTF-8'],
];

export interface Line {
  number: number;
  text: string;
  /** False for a last line with no line end, which a loss of power may have cut short. */
  ended: boolean;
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
  const zeros = [0, 0];
  const head = bytes.subarray(0, 64);
  for (const [i, byte] of head.entries()) if (byte === 0) zeros[i % 2]++;
  if (zeros[1] > head.length / 4 && zeros[0] === 0) return 'UTF-16LE';
  if (zeros[0] > head.length / 4 && zeros[1] === 0) return 'UTF-16BE';
  return isUtf8(bytes) ? 'UTF-8' : 'Windows-1252';
}

/** One damaged byte, or rows added by another program, must not garble the lines that are sound UTF-8. */
function decodeLegacyLine(latin1: string): string {
  if (!/[\x80-\xff]/.test(latin1)) return latin1;
  // Flash memory that was never written reads as 0xff.
  const bytes = Buffer.from(latin1.replace(/\xff{2,}/g, '\0\0').replace(/^\xef\xbb\xbf/, ''), 'latin1');
  if (isUtf8(bytes)) return bytes.toString();
  // Without `stream`, some releases of Node decode this code page as Latin-1.
  return new TextDecoder('windows-1252').decode(bytes, { stream: true });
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
    const head = this.bytes.toString('hex', 0, 8);
    const foreign = NOT_TEXT.find(([signature]) => head.startsWith(signature));
    if (foreign) throw new InputError(`${this.name} is ${foreign[1]}.`);
  }

  /** How often a character occurs, at most. It needs no decoding, so a file past a limit is refused at once. */
  count(character: string): number {
    const { bytes } = this;
    const code = character.charCodeAt(0);
    let count = 0;
    for (let at = 0; at < bytes.length; at++) if (bytes[at] === code) count++;
    return count;
  }

  /** Refuses a file with more lines than this. */
  limitLines(linesMax: number, limit: string): void {
    if (this.bytes.length > linesMax && Math.max(this.count('\n'), this.count('\r')) > linesMax) {
      throw new InputError(`${this.name} is past the limit of ${limit}.`);
    }
  }

  *lines(): Generator<Line> {
    let number = 0;
    let rest = '';
    for (const piece of this.pieces()) {
      // A carriage return at the end of a piece may be the first half of a line end.
      const texts = (rest + piece).split(/\r{0,2}\n|\r(?!\r?$)/);
      rest = texts.pop() ?? '';
      for (const text of texts) yield this.line(++number, text, true);
      if (rest.length > LIMITS.lineLength) {
        throw this.error(
          number + 1,
          `the line is longer than the limit of ${grouped(LIMITS.lineLength)} characters.`,
        );
      }
    }
    if (rest !== '') yield this.line(++number, rest.replace(/\r+$/, ''), rest.endsWith('\r'));
  }

  error(line: number, message: string): InputError {
    return new InputError(`${this.name}:${line}: ${message}`);
  }

  /** Decoded a piece at a time, so that a large file never lies on the heap. */
  private *pieces(): Generator<string> {
    const decoder = this.encoding === 'Windows-1252' ? undefined : new TextDecoder(this.encoding);
    const length =
      this.bytes.length - (this.bytes.at(-1) === DOS_END_OF_FILE && !this.encoding.includes('16') ? 1 : 0);
    for (let start = 0; start < length; start += CHUNK_BYTES) {
      const chunk = this.bytes.subarray(start, Math.min(length, start + CHUNK_BYTES));
      yield decoder?.decode(chunk, { stream: true }) ?? chunk.toString('latin1');
    }
  }

  private line(number: number, raw: string, ended: boolean): Line {
    const text = this.encoding === 'Windows-1252' ? decodeLegacyLine(raw) : raw;
    // Files that were joined together keep their byte-order marks.
    return { number, text: text.startsWith('\ufeff') ? text.slice(1) : text, ended };
  }
}
