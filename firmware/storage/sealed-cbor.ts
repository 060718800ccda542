import { Decoder, Encoder } from 'cbor-x/index-no-eval';
import { crc32 } from '../../src/runtime/wire/crc32.ts';

// A sealed item is a CBOR item followed by its CRC-32 as a second, so a file of them is a CBOR sequence
// (RFC 8742) that any tool can print.

const SEAL_BYTES = 5;
const UINT32_HEAD = 0x1a;
const DEPTH_MAX = 16;
/** The typed arrays of RFC 8746 that are stored, with the bytes of an element: uint8, int32, float64. */
const ELEMENT_BYTES = new Map([
  [64, 1],
  [78, 4],
  [86, 8],
]);
/** false, true, null, undefined and a double. */
const SIMPLE_HEADS = [0xf4, 0xf5, 0xf6, 0xf7, 0xfb];
const [BYTES, TEXT, ARRAY, MAP, TAG, SIMPLE] = [2, 3, 4, 5, 6, 7];

const STANDARD = { useRecords: false, variableMapSize: true, mapsAsObjects: true };
const compact = new Encoder(STANDARD);
const exact = new Encoder({ ...STANDARD, alwaysUseFloat: true });
const decoder = new Decoder(STANDARD);

/** `short`: the bytes end inside the item. */
export type Flaw = 'short' | 'damaged';

/** With `keepNegativeZero` every number is written as a double, since cbor-x takes −0 for the integer 0. */
export function seal(value: unknown, keepNegativeZero = false): Buffer {
  const item = (keepNegativeZero ? exact : compact).encode(value);
  const sealed = Buffer.alloc(item.length + SEAL_BYTES);
  sealed.set(item);
  sealed[item.length] = UINT32_HEAD;
  sealed.writeUInt32BE(crc32(item, item.length), item.length + 1);
  return sealed;
}

/** The first item of `bytes`, and how many bytes it and its seal take. */
export function unseal(bytes: Buffer): { value: unknown; length: number } | Flaw {
  const end = endOfItem(bytes, 0, 0);
  if (typeof end !== 'number') return end;
  if (end + SEAL_BYTES > bytes.length) return 'short';
  if (bytes[end] !== UINT32_HEAD || bytes.readUInt32BE(end + 1) !== crc32(bytes, end)) return 'damaged';
  // A decoded typed array may alias its input, so that is a copy.
  return { value: decoder.decode(new Uint8Array(bytes.subarray(0, end))), length: end + SEAL_BYTES };
}

/** An item's major type and argument, and where its content starts. */
function readHead(bytes: Buffer, at: number): { major: number; argument: number; next: number } | Flaw {
  if (at >= bytes.length) return 'short';
  const major = bytes[at] >> 5;
  const info = bytes[at] & 31;
  if (major === SIMPLE ? !SIMPLE_HEADS.includes(bytes[at]) : info > 26) return 'damaged';
  const size = info < 24 ? 0 : 1 << (info - 24);
  const next = at + 1 + size;
  if (next > bytes.length) return 'short';
  return { major, argument: size === 0 || major === SIMPLE ? info : bytes.readUIntBE(at + 1, size), next };
}

/**
 * Walks an item, and refuses all that `seal` does not write. A checksum is no guard for cbor-x: anyone
 * can compute one, and 27 bytes of its extensions can cost it seconds and hundreds of megabytes.
 */
function endOfItem(bytes: Buffer, at: number, depth: number): number | Flaw {
  const head = readHead(bytes, at);
  if (typeof head === 'string') return head;
  if (depth > DEPTH_MAX) return 'damaged';
  const { major, argument, next } = head;
  if (major === BYTES || major === TEXT) return next + argument > bytes.length ? 'short' : next + argument;
  if (major === TAG) {
    const content = readHead(bytes, next);
    if (typeof content === 'string') return content;
    const elementBytes = ELEMENT_BYTES.get(argument);
    if (!elementBytes || content.major !== BYTES || content.argument % elementBytes !== 0) return 'damaged';
    return endOfItem(bytes, next, depth + 1);
  }
  const items = major === ARRAY ? argument : major === MAP ? 2 * argument : 0;
  let end: number | Flaw = next;
  for (let i = 0; i < items && typeof end === 'number'; i++) {
    if (major === MAP && i % 2 === 0 && end < bytes.length && bytes[end] >> 5 !== TEXT) return 'damaged';
    end = endOfItem(bytes, end, depth + 1);
  }
  return end;
}
