import { namesProbe } from '../data/screening/error-codes.ts';
import type { Loading } from '../loading.ts';
import type { Place } from '../place.ts';
import type { SampleSource, Samples } from '../scenario.ts';
import type { SamplesSection } from '../schema/scenario-schema.ts';
import type { SourceEntry } from '../schema/source-schema.ts';
import { printable, quote, suggest } from '../wording.ts';
import { checkedReading, isOneWire } from './controllers.ts';
import type { FleetProblem } from './fleet-problem.ts';

const TOPIC_KEYS = ['field', 'maxAge', 'availability'] as const;
const DEVICE_KEYS = ['controller', 'read', 'address', 'pins', 'aref'] as const;

function i2cAddressOf(text: string, place: Place): number {
  const address = /^(0x[\da-f]+|\d+)$/i.test(text) ? Number(text) : NaN;
  if (address >= 1 && address <= 0x7f) return address;
  throw place.error(`expected an I²C address of 7 bits, such as 0x76, but found ${quote(text)}.`);
}

/** The 48 bits between a 1-Wire chip's family code and its check byte, from the forms that other programs print. */
function serialNumberOf(text: string, place: Place): number {
  const linux = /^(?:28|3b)-([\da-f]{12})$/i.exec(text);
  const esphome = /^0x[\da-f]{2}([\da-f]{12})(?:28|3b)$/i.exec(text);
  const inBusOrder = /^(?:0x)?(?:28|3b)([\da-f]{12})[\da-f]{2}$/i.exec(text.replace(/[ :-]/g, ''));
  const digits = linux?.[1] ?? esphome?.[1] ?? inBusOrder?.[1].match(/../g)?.reverse().join('');
  if (digits) return Number.parseInt(digits, 16);
  if (/^(0x[\da-f]{1,12}|\d{1,15})$/i.test(text)) return Number(text);
  throw place.error(`expected a 1-Wire address, such as 28-00000687f1fe, but found ${quote(text)}.`);
}

function sourceOf(entry: SourceEntry, place: Place): SampleSource {
  const { pin, pins, aref, device, controller, read, topic, field, maxAge, availability, scale, offset } =
    entry;
  const refuse = (kind: string, keys: readonly (keyof SourceEntry)[]): void => {
    const stray = keys.find((key) => entry[key] !== undefined);
    if (stray) throw place.at(stray).error(`this key does not go with "${kind}".`);
  };
  if (entry.clock !== undefined) {
    refuse('clock', ['pin', 'device', 'topic', ...DEVICE_KEYS, ...TOPIC_KEYS]);
    if (scale !== 1 || offset !== 0) throw place.error('a clock takes no "scale" or "offset".');
    return { kind: 'clock', zone: entry.clock, scale, offset };
  }
  if (topic !== undefined) {
    refuse('topic', ['pin', 'device', ...DEVICE_KEYS]);
    return { kind: 'topic', topic, field, maxAgeMs: maxAge && 1000 * maxAge, availability, scale, offset };
  }
  if (device !== undefined) {
    refuse('device', TOPIC_KEYS);
    if (pin !== undefined) refuse('pin', ['pins']);
    if (read === undefined)
      throw place.at('read').error('name the property of the device to read, such as celsius.');
    const addressOf = isOneWire(controller) ? serialNumberOf : i2cAddressOf;
    const address = entry.address === undefined ? undefined : addressOf(entry.address, place.at('address'));
    return { kind: 'device', device, controller, pin, pins, address, aref, read, scale, offset };
  }
  if (pin === undefined) throw place.error('a source needs a "pin", a "device", a "topic" or a "clock".');
  refuse('pin', [...DEVICE_KEYS, ...TOPIC_KEYS]);
  return { kind: 'pin', pin, scale, offset };
}

function doubtOf(source: SampleSource): string | undefined {
  // A Sensor converts nothing.
  if (source.kind !== 'device' || source.device === 'Sensor') return undefined;
  const { device, controller, read } = source;
  if (checkedReading(controller, read)) return undefined;
  if (device === 'Thermometer' && controller === undefined)
    return 'a Thermometer with no "controller" gives the raw count of its pin, not degrees. Name the chip, such as TMP36.';
  return `johnny-five's ${quote(read)} for the ${printable(controller ?? device)} is not checked against a data sheet, and some of its conversions are wrong. Compare it with a known value; docs/sensors.md lists the checked controllers.`;
}

/** The columns whose source is a DS18B20, on a board or behind a topic. */
export function probeColumns(section: Pick<SamplesSection, 'columns'> | undefined): string[] {
  return [...(section?.columns ?? [])].flatMap(([name, { controller, topic, field }]) =>
    namesProbe([controller, topic, field].join()) ? [name] : [],
  );
}

export function planSamples(
  section: Omit<SamplesSection, 'predict'> & { predict?: boolean },
  { live }: Pick<FleetProblem, 'live'>,
  place: Place,
  loading: Loading,
): Samples {
  if (!live)
    throw place.error('live samples need a "locate" problem, or a "fit" with "features" and "target".');
  if (section.predict && !live.design) throw place.at('predict').error('only a fit predicts.');
  const sources = new Map<string, SampleSource>();
  for (const [name, entry] of section.columns) {
    const here = place.at('columns', name);
    if (!live.columns.includes(name))
      throw here.error(
        `the problem uses no column ${quote(name)}. ${suggest(name, live.columns, 'columns')}`,
      );
    const source = sourceOf(entry, here);
    const use = live.design?.dates[live.columns.indexOf(name)];
    if (source.kind === 'clock' && !use) throw here.error('only a feature can come from a clock.');
    if (use?.isClock && (source.scale !== 1 || source.offset !== 0))
      throw here.error('a column that feeds daily() takes no "scale" or "offset".');
    const doubt = doubtOf(source);
    if (doubt) loading.warnings.push(here.says(doubt));
    sources.set(name, source);
  }
  return {
    everyMs: Math.round(1000 * section.every),
    window: section.window,
    baud: section.baud,
    sources,
    ...(section.predict && { predicts: true }),
    ...live,
  };
}
