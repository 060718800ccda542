// The words for traffic that the terminal and the report share.
import type { Radio } from '../scenario/scenario.ts';
import { counted, grouped } from '../scenario/wording.ts';
import { duration, numeral, percent } from './numerals.ts';
import type { Result } from './result.ts';

export function radioName({ settings }: Radio): string {
  if (settings.kind === 'ieee802154') return 'IEEE 802.15.4 at 250 kb/s';
  if (settings.kind === 'uart') return `a UART at ${grouped(settings.bitRate)} bit/s`;
  const { spreadingFactor, bandwidth, codingRate } = settings;
  return `LoRa at SF${spreadingFactor}, ${numeral(bandwidth / 1000)} kHz and 4/${codingRate}`;
}

export function airtimeText({ airtime = 0, collisions, nodes }: Result): string {
  const busiest = nodes.reduce((most, node) => ((node.airtime ?? 0) > (most.airtime ?? 0) ? node : most));
  const lost = collisions === undefined ? '' : `; ${counted(collisions, 'collision')}`;
  return `${duration(airtime)} in all, ${duration(busiest.airtime ?? 0)} at most (node ${busiest.id})${lost}`;
}

export function shippingText({ frames: spent }: Result, shipping: NonNullable<Result['shipping']>): string {
  const { rows, sink, frames, airtime } = shipping;
  const onAir = airtime === undefined ? '' : ` and ${duration(airtime)} on the air`;
  const cost = `${counted(rows, 'row')} to node ${sink} would take ${counted(frames, 'frame')}${onAir}`;
  if (frames === 0) return cost;
  return spent > frames
    ? `${cost}, which is less: the fleet sent ${numeral(spent / frames, 3)} times that many`
    : `${cost}; the fleet sent ${percent(spent / frames, 2)} of that many`;
}
