// The CRC-32 of zlib and Ethernet, eight bytes a step. A running value starts at `CRC_START`, and is
// inverted at the end.

export const CRC_START = -1;

const TABLE = new Int32Array(2048);
for (let byte = 0; byte < 256; byte++) {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  TABLE[byte] = crc;
}
for (let i = 256; i < 2048; i++) TABLE[i] = (TABLE[i - 256] >>> 8) ^ TABLE[TABLE[i - 256] & 0xff];

/** Takes in the four bytes of `word`, the least significant first. */
export function addWord(crc: number, word: number): number {
  return spread(crc ^ word, 0);
}

/** What four bytes add to the check, when `base / 256` more follow them. */
function spread(bits: number, base: number): number {
  return (
    TABLE[base + 768 + (bits & 0xff)] ^
    TABLE[base + 512 + ((bits >>> 8) & 0xff)] ^
    TABLE[base + 256 + ((bits >>> 16) & 0xff)] ^
    TABLE[base + (bits >>> 24)]
  );
}

export function addBytes(start: number, view: DataView, length: number): number {
  let crc = start;
  let at = 0;
  for (; at + 8 <= length; at += 8) {
    crc = spread(crc ^ view.getInt32(at, true), 1024) ^ spread(view.getInt32(at + 4, true), 0);
  }
  for (; at + 4 <= length; at += 4) crc = addWord(crc, view.getInt32(at, true));
  for (; at < length; at++) crc = (crc >>> 8) ^ TABLE[(crc ^ view.getUint8(at)) & 0xff];
  return crc;
}

/** The unsigned CRC-32 of the first `length` bytes. It allocates, so it is for stored files. */
export function crc32(bytes: Uint8Array, length: number): number {
  return ~addBytes(CRC_START, new DataView(bytes.buffer, bytes.byteOffset), length) >>> 0;
}
