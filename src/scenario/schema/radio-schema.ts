import * as v from 'valibot';
import { kinds, numberWhere } from './values.ts';

export const MTU_MIN = 48;

const dutyCycle = numberWhere(
  'a share above 0 and up to 1, as in 0.01 for 1%',
  (value) => value > 0 && value <= 1,
);

function wholeWithin(what: string, least: number, most: number): v.GenericSchema<unknown, number> {
  return numberWhere(what, (value) => Number.isInteger(value) && value >= least && value <= most);
}

export const radio = kinds({
  ieee802154: {},
  lora: {
    spreadingFactor: wholeWithin('a whole number from 7 to 12', 7, 12),
    bandwidth: v.optional(
      numberWhere('hertz, from 7800 to 500000', (value) => value >= 7800 && value <= 500_000),
      125_000,
    ),
    codingRate: v.optional(wholeWithin('5, 6, 7 or 8, for 4/5 to 4/8', 5, 8), 5),
    dutyCycle: v.optional(dutyCycle, 0.01),
  },
  uart: {
    bitRate: numberWhere('bits a second, from 50 to 100000000', (value) => value >= 50 && value <= 1e8),
    dutyCycle: v.optional(dutyCycle, 1),
  },
});

export type RadioSection = v.InferOutput<typeof radio>;
