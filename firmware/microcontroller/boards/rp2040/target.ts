import type { Target } from '../../builder/target.ts';
import { encodeUf2 } from '../../builder/uf2.ts';

const FLASH_START = 0x1000_0000;
const UF2_FAMILY = 0xe48b_ff56;
const BOOT_LOADER_BYTES = 252;

/** The ROM's check of the boot loader: CRC-32/MPEG-2, which unlike zlib's takes the high bit first. */
function bootLoaderCrc(bytes: Uint8Array): number {
  let crc = -1;
  for (const byte of bytes) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c1_1db7 : 0);
  }
  return crc >>> 0;
}

export const target: Target = {
  cpu: 'cortex-m0plus',
  flash: { start: FLASH_START, bytes: 2 * 1024 * 1024 },
  ram: { start: 0x2000_0000, bytes: 264 * 1024 },
  analogPins: 4,
  pack({ flash }) {
    const sealed = Buffer.from(flash);
    sealed.writeUInt32LE(bootLoaderCrc(flash.subarray(0, BOOT_LOADER_BYTES)), BOOT_LOADER_BYTES);
    return encodeUf2(sealed, FLASH_START, UF2_FAMILY);
  },
};
