// UF2, the file that a chip in its boot loader takes as a USB drive: https://github.com/microsoft/uf2

const BLOCK_BYTES = 512;
const PAYLOAD_BYTES = 256;
const START_MAGIC = [0x0a32_4655, 0x9e5d_5157];
const END_MAGIC = 0x0ab1_6f30;
const HAS_FAMILY = 0x2000;

export function encodeUf2(flash: Buffer, start: number, family: number): Buffer {
  const count = Math.ceil(flash.length / PAYLOAD_BYTES);
  const file = Buffer.alloc(count * BLOCK_BYTES);
  for (let i = 0; i < count; i++) {
    const block = file.subarray(i * BLOCK_BYTES, (i + 1) * BLOCK_BYTES);
    const offset = i * PAYLOAD_BYTES;
    const header = [...START_MAGIC, HAS_FAMILY, start + offset, PAYLOAD_BYTES, i, count, family];
    for (const [at, word] of header.entries()) block.writeUInt32LE(word, 4 * at);
    flash.copy(block, 4 * header.length, offset, offset + PAYLOAD_BYTES);
    block.writeUInt32LE(END_MAGIC, BLOCK_BYTES - 4);
  }
  return file;
}
