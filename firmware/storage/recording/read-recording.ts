import { readFileSync, statSync } from 'node:fs';
import * as v from 'valibot';
import { InputError } from '../../../src/scenario/input-error.ts';
import { unseal } from '../sealed-cbor.ts';
import { Envelope, Header, RECORDING_BYTES_MAX, Step, VERSION } from './recording.ts';

export interface Recording {
  header: Header;
  /** Returns how many bytes at the end of the file a power cut left unfinished. */
  steps: Generator<Step, number>;
}

export function readRecording(file: string): Recording {
  const bytes = readBytes(file);
  const first = unseal(bytes);
  if (typeof first === 'string' || !v.is(Envelope, first.value)) {
    throw new InputError(
      `${file}: this is not a recording from "motewise node --record", or its start is damaged.`,
    );
  }
  const { version } = first.value;
  if (version !== VERSION) {
    throw new InputError(
      `${file}: it has format version ${version}, and this program reads ${VERSION}. Update motewise.`,
    );
  }
  const header: unknown = first.value;
  if (!v.is(Header, header)) throw new InputError(`${file}: its header is damaged.`);
  return { header, steps: readSteps(file, bytes, first.length) };
}

function readBytes(file: string): Buffer {
  try {
    const stats = statSync(file);
    if (!stats.isFile()) throw new Error('it is not a file');
    if (stats.size > RECORDING_BYTES_MAX)
      throw new Error(`no recording exceeds ${RECORDING_BYTES_MAX >> 20} MiB`);
    return readFileSync(file);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new InputError(
      `${file}: cannot be read: ${code === 'ENOENT' ? 'there is no such file' : message}.`,
    );
  }
}

function* readSteps(file: string, bytes: Buffer, start: number): Generator<Step, number> {
  // After a power cut, a file can end in zeros where its last blocks were never written.
  const written = bytes.findLastIndex((byte) => byte !== 0) + 1;
  for (let at = start; at < bytes.length; ) {
    const item = unseal(bytes.subarray(at));
    if (typeof item === 'string' && unseal(bytes.subarray(at, written)) === 'short') return bytes.length - at;
    if (typeof item === 'string' || !v.is(Step, item.value)) {
      throw new InputError(
        `${file}: it is damaged from byte ${at}. To replay what comes before, keep only the first ${at} bytes.`,
      );
    }
    yield item.value;
    at += item.length;
  }
  return 0;
}
