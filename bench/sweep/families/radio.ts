import type { Dice } from '../dice.ts';
import type { RadioSettings } from '../duty-cycle-audit.ts';
import type { Family } from '../trial.ts';
import { ridge } from './ridge.ts';

/** A slow radio under a duty cycle is given this many times as long as an ideal link. */
const SLOW_TIME_FACTOR = 60;

/** The trials of `ridge`, on a shared channel, with late boots, or both. */
export const radio: Family = {
  name: 'radio',
  weight: 8,
  draw(dice) {
    let trial = ridge.draw(dice);
    // `epoch` takes thousands of rounds, which nobody would wait for on a radio.
    while (trial.solver === 'epoch') trial = ridge.draw(dice);
    const { network, samples, stop } = trial;
    // The oracle does not know which rows a node has missed before its boot.
    const start = samples ? undefined : dice.maybe(0.6, () => ({ min: 0, max: dice.logBetween(0.1, 600) }));
    const settings = start && dice.chance(0.3) ? undefined : drawRadio(dice);
    const { mtu } = network.weather;
    const weather = { ...network.weather, start, mtu: settings && Number(mtu) > 84 ? undefined : mtu };
    const factor = settings && settings.kind !== 'ieee802154' ? SLOW_TIME_FACTOR : 1;
    return {
      ...trial,
      network: { ...network, weather, radio: settings },
      stop: { ...stop, time: stop.time && factor * stop.time + (start?.max ?? 0) },
    };
  },
};

/** The tightest duty cycles allow only some tens of frames an hour, so that the limit binds. */
function drawRadio(dice: Dice): RadioSettings {
  return dice.pick<() => RadioSettings>([
    () => ({ kind: 'ieee802154' }),
    () => ({ kind: 'lora', spreadingFactor: dice.whole(7, 11), dutyCycle: dice.pick([0.01, 0.01, 0.1]) }),
    () => ({
      kind: 'uart',
      bitRate: dice.pick([2400, 9600, 115_200]),
      dutyCycle: dice.pick([1, 0.01, 0.003]),
    }),
  ])();
}
