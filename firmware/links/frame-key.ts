import { createHmac, createSecretKey, type KeyObject, timingSafeEqual } from 'node:crypto';
import { type Host, TAG_BYTES } from '../../src/runtime/host.ts';
import { InputError } from '../../src/scenario/input-error.ts';
import { readFlagFile } from './mqtt/broker-access.ts';

const KEY_BYTES_MIN = 16;

export interface KeyFlags {
  keyFile?: string;
  acceptKeyFile?: string;
  /** False with `--no-key`. */
  key?: boolean;
}

/** `source` names the key in an error. */
function checkedKey(secret: Uint8Array, source: string): Buffer {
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

/** Signs frames with HMAC-SHA-256 under the first key, cut to a tag's length, and accepts any key's tag. */
function signerWith(secrets: Buffer[]): Host['sign'] {
  const [own, ...others] = secrets.map((secret) => createSecretKey(secret));
  return (tag, session, frame, length, claimAt) => {
    const signWith = (key: KeyObject): number =>
      createHmac('sha256', key)
        .update(session)
        .update(frame.subarray(0, length))
        .digest()
        .copy(tag, 0, 0, TAG_BYTES);
    signWith(own);
    for (const key of others) {
      if (claimAt < 0 || timingSafeEqual(tag, frame.subarray(claimAt, claimAt + TAG_BYTES))) return;
      signWith(key);
    }
  };
}

export function signerOf(secret: Uint8Array, source: string): Host['sign'] {
  return signerWith([checkedKey(secret, source)]);
}

export function readKey(file: string, flag = '--key-file'): Buffer {
  return checkedKey(readFlagFile(flag, file), `${flag}: ${file}`);
}

/** The key with which to send, if any, and then the one that is accepted too. */
export function readKeys({ keyFile, acceptKeyFile, key }: KeyFlags): Buffer[] {
  if (keyFile !== undefined && key === false) throw new InputError('Give --key-file or --no-key, not both.');
  if (keyFile === undefined && acceptKeyFile !== undefined)
    throw new InputError('--accept-key-file needs --key-file, the key with which to send.');
  return Object.entries({ '--key-file': keyFile, '--accept-key-file': acceptKeyFile }).flatMap(
    ([flag, file]) => (file === undefined ? [] : [readKey(file, flag)]),
  );
}

export function readSigner(flags: KeyFlags): Host['sign'] {
  const keys = readKeys(flags);
  return keys.length > 0 ? signerWith(keys) : undefined;
}

/** Where neither a roster nor a broker keeps strangers out, going without a key must be a choice. */
export function requireKey({ keyFile, key }: KeyFlags, what: string): void {
  if (keyFile !== undefined || key === false) return;
  throw new InputError(
    `${what} needs a key, or anyone on the network could join and change the answer. Make one with "openssl rand -hex 32 > fleet.key" and give --key-file fleet.key, or give --no-key to go without.`,
  );
}
