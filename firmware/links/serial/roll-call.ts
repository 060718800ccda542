import { crc32 } from '../../../src/runtime/wire/crc32.ts';
import type { LinkMembership } from '../link-kind.ts';

/** CBOR's "break", with which no frame starts. */
const CALL = 0xff;
const CRC_BYTES = 4;
const CALL_GAP_MS = 3000;
const SILENCE_MS_MAX = 4.5 * CALL_GAP_MS;
const STATIONS_MAX = 256;

/** In an open fleet, each station on a serial line calls out its id, as a beacon does: 0xff, the id, a CRC-32. */
export class RollCall {
  private readonly heardAt = new Map<string, number>();
  private readonly call: () => void;
  private timer: NodeJS.Timeout;

  constructor(
    id: string,
    private readonly membership: LinkMembership,
    send: (packet: Buffer) => void,
  ) {
    const packet = Buffer.concat([Buffer.of(CALL), Buffer.from(id), Buffer.alloc(CRC_BYTES)]);
    packet.writeUInt32LE(crc32(packet, packet.length - CRC_BYTES) >>> 0, packet.length - CRC_BYTES);
    this.call = () => send(packet);
    const repeat = (): void => {
      this.call();
      for (const [other, at] of this.heardAt) {
        if (performance.now() - at < SILENCE_MS_MAX) continue;
        this.heardAt.delete(other);
        membership.parted(other);
      }
      // Stations that are switched on together must not keep talking over each other.
      this.timer = setTimeout(repeat, CALL_GAP_MS * (0.5 + Math.random() / 2));
    };
    this.timer = setTimeout(repeat, (CALL_GAP_MS / 10) * (1 + Math.random()));
  }

  /** Returns false if the packet is no call, and so is for the agent. */
  take(bytes: Uint8Array): boolean {
    const end = bytes.length - CRC_BYTES;
    if (bytes[0] !== CALL || end < 2) return false;
    const packet = Buffer.from(bytes);
    if (packet.readUInt32LE(end) !== crc32(packet, end) >>> 0) return false;
    const id = packet.toString('utf8', 1, end);
    const isNew = !this.heardAt.has(id);
    if (isNew && this.heardAt.size >= STATIONS_MAX) return true;
    this.heardAt.set(id, performance.now());
    if (!isNew) return true;
    // The newcomer need not wait for our turn.
    this.call();
    this.membership.met(id);
    return true;
  }

  close(): void {
    clearTimeout(this.timer);
  }
}
