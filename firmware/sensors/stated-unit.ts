import { loneQuantity } from '../../src/scenario/data/text/cell.ts';
import { fieldOf } from './json-field.ts';

/** By the last name of a field's path, the member that states its unit. Tasmota's stand once for all its sensors. */
const UNIT_MEMBERS: [name: RegExp, member: string][] = [
  [/temp|dewpoint|heatindex/i, 'TempUnit'],
  [/pressure/i, 'PressureUnit'],
  [/speed/i, 'SpeedUnit'],
  [/^value$/i, 'unit'],
];

/** As `fieldOf`, but a number whose unit the message states comes as text with that unit, for its column to judge. */
export function readingOf(json: unknown, path: string): unknown {
  const reading = fieldOf(json, path);
  if (typeof reading !== 'number') return reading;
  const names = path.split('.');
  const member = UNIT_MEMBERS.find(([name]) => name.test(names[names.length - 1]))?.[1];
  // The nearest counts: an answer to Tasmota's Status 10 has it all one level down.
  for (let depth = names.length - 1; member && depth >= 0; depth--) {
    const unit = fieldOf(json, [...names.slice(0, depth), member].join('.'));
    if (typeof unit !== 'string') continue;
    const quantity = `${reading} ${unit}`;
    return loneQuantity(quantity).value === reading ? quantity : reading;
  }
  return reading;
}
