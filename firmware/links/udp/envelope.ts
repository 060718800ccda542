// A datagram's outside; docs/udp.md has it in a table.
//   form (1)  fleet (4)  receiver (4)  boot (8)  counter (4)  content  tag (16, with a key)
import {
  createCipheriv,
  createDecipheriv,
  createSecretKey,
  hkdfSync,
  type KeyObject,
  randomBytes,
} from 'node:crypto';
import { WORD_MAX } from '../../../src/runtime/wire/message.ts';

const CLEAR = 0x6d;
const SEALED = 0x4d;
const FLEET_AT = 1;
const RECEIVER_AT = 5;
/** The boot and the counter together are the cipher's nonce. */
const BOOT_AT = 9;
const COUNTER_AT = 17;
const HEADER_BYTES = 21;
const TAG_BYTES = 16;
/** Most boards of the Pi's class have no AES instructions. */
const CIPHER = 'chacha20-poly1305';

/** The most that IPv4 carries in one datagram, less the envelope. */
export const CONTENT_BYTES_MAX = 65_507 - HEADER_BYTES - TAG_BYTES;
/** The `fleet` of a watcher of every fleet. */
export const ANY_FLEET = 0;

export interface Letter {
  /** The sender's, in hexadecimal. */
  boot: string;
  counter: number;
  /** It was written for this boot of ours, and is no copy of a letter to another. */
  isForUs: boolean;
  content: Buffer;
}

/** Seals and opens one station's datagrams. */
export class Envelopes {
  private readonly keys: KeyObject[];
  private boot = randomBytes(COUNTER_AT - BOOT_AT);
  private counter = 0;

  constructor(
    secrets: readonly Buffer[],
    private readonly fleet: number,
  ) {
    // The secret also signs frames, so the cipher gets a key of its own.
    this.keys = secrets.map((secret) =>
      createSecretKey(Buffer.from(hkdfSync('sha256', secret, '', 'motewise udp 1', 32))),
    );
  }

  /** `receiver` is its boot, if that is known. */
  seal(content: Buffer, receiver = ''): Buffer {
    if (this.counter === WORD_MAX) {
      this.boot = randomBytes(this.boot.length);
      this.counter = 0;
    }
    const header = Buffer.alloc(HEADER_BYTES);
    header[0] = this.keys.length > 0 ? SEALED : CLEAR;
    header.writeUInt32BE(this.fleet, FLEET_AT);
    header.write(receiver, RECEIVER_AT, BOOT_AT - RECEIVER_AT, 'hex');
    this.boot.copy(header, BOOT_AT);
    header.writeUInt32BE(++this.counter, COUNTER_AT);
    if (this.keys.length === 0) return Buffer.concat([header, content]);
    const cipher = createCipheriv(CIPHER, this.keys[0], header.subarray(BOOT_AT), {
      authTagLength: TAG_BYTES,
    });
    cipher.setAAD(header, { plaintextLength: content.length });
    return Buffer.concat([header, cipher.update(content), cipher.final(), cipher.getAuthTag()]);
  }

  /** `foreign` is no datagram of this fleet, or our own. `refused` claims to be one, with another key or none. */
  open(datagram: Buffer): Letter | 'foreign' | 'refused' {
    const form = datagram[0];
    if (datagram.length <= HEADER_BYTES || (form !== CLEAR && form !== SEALED)) return 'foreign';
    const fleet = datagram.readUInt32BE(FLEET_AT);
    if (fleet !== this.fleet && fleet !== ANY_FLEET && this.fleet !== ANY_FLEET) return 'foreign';
    if (this.boot.compare(datagram, BOOT_AT, COUNTER_AT) === 0) return 'foreign';
    if ((form === SEALED) !== this.keys.length > 0) return 'refused';
    const content = form === SEALED ? this.decrypt(datagram) : datagram.subarray(HEADER_BYTES);
    if (!content) return 'refused';
    return {
      boot: datagram.toString('hex', BOOT_AT, COUNTER_AT),
      counter: datagram.readUInt32BE(COUNTER_AT),
      isForUs: datagram.readUInt32BE(RECEIVER_AT) === this.boot.readUInt32BE(),
      content,
    };
  }

  private decrypt(datagram: Buffer): Buffer | undefined {
    const tagAt = datagram.length - TAG_BYTES;
    if (tagAt <= HEADER_BYTES) return undefined;
    const header = datagram.subarray(0, HEADER_BYTES);
    for (const key of this.keys) {
      const cipher = createDecipheriv(CIPHER, key, header.subarray(BOOT_AT), { authTagLength: TAG_BYTES });
      cipher.setAAD(header, { plaintextLength: tagAt - HEADER_BYTES });
      cipher.setAuthTag(datagram.subarray(tagAt));
      const content = cipher.update(datagram.subarray(HEADER_BYTES, tagAt));
      try {
        cipher.final();
        return content;
      } catch {
        // The tag is not this key's.
      }
    }
    return undefined;
  }
}
