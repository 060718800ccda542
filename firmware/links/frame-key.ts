import { createHmac, createSecretKey } from 'node:crypto';
import { type Host, TAG_BYTES } from '../../src/runtime/host.ts';
import { InputError } from '../../src/scenario/input-error.ts';
import { readFlagFile } from './mqtt/broker-access.ts';

const KEY_BYTES_MIN = 16;

function keyIn(secret: Uint8Array, source: string): Buffer {
  // Editors add or change a last line end, which would give one device another key.
  const text = Buffer.from(secret)
    .toString('latin1')
    .replace(/[\r\n]+$/, '');
  if (text.length < KEY_BYTES_MIN) {
    throw new InputError(
      `${source} holds ${text.length} bytes, and a key needs ${KEY_BYTES_MIN} or more. Make one with: openssl rand -hex 32`,
    );
  }
  return Buffer.from(text, 'latin1');
}

/** Signs frames with HMAC-SHA-256, cut to a tag's length. `source` names the key in an error. */
export function signerOf(secret: Uint8Array, source: string): Host['sign'] {
  const key = createSecretKey(keyIn(secret, source));
  return (tag, session, frame, length) => {
    createHmac('sha256', key)
      .update(session)
      .update(frame.subarray(0, length))
      .digest()
      .copy(tag, 0, 0, TAG_BYTES);
  };
}

export function readKey(keyFile: string): Buffer {
  return keyIn(readFlagFile('--key-file', keyFile), `--key-file: ${keyFile}`);
}

export function readSigner(keyFile: string | undefined): Host['sign'] {
  return keyFile === undefined ? undefined : signerOf(readKey(keyFile), `--key-file: ${keyFile}`);
}
