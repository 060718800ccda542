// What a datagram holds: one byte for its type, and then a body. docs/udp.md has them in a table.
import { isIPv4 } from 'node:net';
import { isId } from '../../../src/runtime/membership/address.ts';
import { COOKIE_BYTES } from './cookies.ts';

/** A beacon, or a step of the handshake. All have one length, so that none draws a larger reply. */
export const HELLO = 0;
/** Both hold an echo and a card. The first is answered with the second. */
export const ASK = 1;
export const TELL = 2;
export const FRAME = 3;
/** A node's state, as JSON, for a watcher. */
export const STATE = 4;
export const BYE = 5;

/** The address of a watcher. */
export const NO_ADDRESS = -1;
export const HELLO_BYTES = 1 + 2 * COOKIE_BYTES + 8;
/** The most entries that are read from either list of a card. */
export const LISTED_MAX = 32;

export interface Hello {
  /** Zero in a beacon. */
  cookie: Buffer;
  echo: Buffer;
  address: number;
  fingerprint: number;
}

export type Referral = [address: number, host: string, port: number];

/** Who the sender is, whom it lacks, and whom the receiver may want. A watcher's has no `node`. */
export interface Card {
  node?: { fleet: string; id: string; fingerprint: number };
  seeks: number[];
  refers: Referral[];
}

export function writeHello({ cookie, echo, address, fingerprint }: Hello): Buffer {
  const content = Buffer.concat([Buffer.of(HELLO), echo, cookie], HELLO_BYTES);
  content.writeInt32BE(address, HELLO_BYTES - 8);
  content.writeInt32BE(fingerprint, HELLO_BYTES - 4);
  return content;
}

export function readHello(content: Buffer): Hello | undefined {
  if (content.length !== HELLO_BYTES) return undefined;
  return {
    echo: content.subarray(1, 1 + COOKIE_BYTES),
    cookie: content.subarray(1 + COOKIE_BYTES, 1 + 2 * COOKIE_BYTES),
    address: content.readInt32BE(HELLO_BYTES - 8),
    fingerprint: content.readInt32BE(HELLO_BYTES - 4),
  };
}

export function parseJson(body: Buffer): unknown {
  try {
    return JSON.parse(body.toString());
  } catch {
    return undefined;
  }
}

function isReferral(entry: unknown): entry is Referral {
  if (!Array.isArray(entry)) return false;
  const [address, host, port] = entry;
  const isPort = Number.isInteger(port) && port > 0 && port <= 65_535;
  return Number.isInteger(address) && typeof host === 'string' && isIPv4(host) && isPort;
}

/** Checked by hand, because the schema library would cost a node megabytes. */
export function readCard(body: Buffer): Card | undefined {
  const { node, seeks, refers } = (parseJson(body) ?? {}) as Partial<Card>;
  if (!Array.isArray(seeks) || !Array.isArray(refers)) return undefined;
  if (node !== undefined && !(isId(node?.fleet) && isId(node.id) && Number.isInteger(node.fingerprint)))
    return undefined;
  return {
    node,
    seeks: seeks.slice(0, LISTED_MAX).filter(Number.isInteger),
    refers: refers.slice(0, LISTED_MAX).filter(isReferral),
  };
}
