import type { Place } from '../place.ts';
import type { SampleSource, Samples } from '../scenario.ts';
import type { SamplesSection } from '../schema/scenario-schema.ts';
import { quote, suggest } from '../wording.ts';
import type { FleetProblem } from './fleet-problem.ts';

type SourceEntry = SamplesSection['columns'] extends Map<string, infer Entry> ? Entry : never;

function sourceOf(entry: SourceEntry, place: Place): SampleSource {
  const { pin, device, controller, read, topic, field, maxAge, scale, offset } = entry;
  const refuse = (kind: string, keys: (keyof SourceEntry)[]): void => {
    const stray = keys.find((key) => entry[key] !== undefined);
    if (stray) throw place.at(stray).error(`this key does not go with "${kind}".`);
  };
  if (topic !== undefined) {
    refuse('topic', ['pin', 'device', 'controller', 'read']);
    return { kind: 'topic', topic, field, maxAgeMs: maxAge && 1000 * maxAge, scale, offset };
  }
  if (device !== undefined) {
    refuse('device', ['field', 'maxAge']);
    if (read === undefined)
      throw place.at('read').error('name the property of the device to read, such as celsius.');
    return { kind: 'device', device, controller, pin, read, scale, offset };
  }
  if (pin === undefined) throw place.error('a source needs a "pin", a "device" or a "topic".');
  refuse('pin', ['controller', 'read', 'field', 'maxAge']);
  return { kind: 'pin', pin, scale, offset };
}

export function planSamples(section: SamplesSection, { live }: FleetProblem, place: Place): Samples {
  if (!live)
    throw place.error('live samples need a "locate" problem, or a "fit" with "features" and "target".');
  const sources = new Map<string, SampleSource>();
  for (const [name, entry] of section.columns) {
    const here = place.at('columns', name);
    if (!live.columns.includes(name))
      throw here.error(
        `the problem uses no column ${quote(name)}. ${suggest(name, live.columns, 'columns')}`,
      );
    sources.set(name, sourceOf(entry, here));
  }
  return { everyMs: Math.round(1000 * section.every), window: section.window, sources, ...live };
}
