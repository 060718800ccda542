import type { Random } from '../../src/math/random.ts';
import type { Radio } from '../../src/scenario/scenario.ts';

export const GIVE_UP = -1;

/** How a radio gets the channel for one frame. Times are whole microseconds. */
export interface ChannelAccess {
  /** How long the radio listens before it sends; 0 if it does not. */
  readonly listenUs: number;
  /** From finding the channel clear to the first bit. */
  readonly turnaroundUs: number;
  /** The wait before listening, once the channel has been found busy this many times; or `GIVE_UP`. */
  backoffUs(busyCount: number, random: Random): number;
}

/** Unslotted CSMA-CA, with the defaults of IEEE 802.15.4 at 2.4 GHz. */
const CSMA_CA: ChannelAccess = {
  listenUs: 128,
  turnaroundUs: 192,
  backoffUs(busyCount, random) {
    const [unitUs, exponentMin, exponentMax, backoffsMax] = [320, 3, 5, 4];
    if (busyCount > backoffsMax) return GIVE_UP;
    return unitUs * random.below(2 ** Math.min(exponentMin + busyCount, exponentMax));
  },
};

/** The radio sends at once. The random wait that ALOHA needs is the transmit queue's. */
const ALOHA: ChannelAccess = { listenUs: 0, turnaroundUs: 0, backoffUs: () => 0 };

export function channelAccessOf({ settings }: Radio): ChannelAccess {
  return settings.kind === 'ieee802154' ? CSMA_CA : ALOHA;
}
