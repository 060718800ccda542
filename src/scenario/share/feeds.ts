import { readDate } from '../data/text/date.ts';
import { checkTopic } from '../outputs/template.ts';
import type { Place } from '../place.ts';
import type { Fleet } from '../problem/fleet-problem.ts';
import type { ShareSection } from './node-values.ts';

/** A meter of the loads under one limit that are not the fleet's. */
export interface MeterFeed {
  limit: number;
  name: string;
  /** The nodes that read it. */
  nodes: number[];
  topic: string;
  field?: string;
  availability?: string[];
  scale: number;
  maxAgeMs: number;
  safe: number;
}

/** The topics from which a device learns what happens on its site. The other texts name members of their JSON. */
export interface Feeds {
  jobs?: { topic: string; from: string; until: string; amount: string };
  prices?: { topic: string; field?: string; from: string; value: string };
  meters: MeterFeed[];
  /** The zone of a date that names none. */
  offsetMs: number;
}

function planMeters({ limits }: ShareSection, place: Place, { roster }: Fleet): MeterFeed[] {
  return limits.flatMap(({ name, upper, meter }, limit) => {
    if (!meter) return [];
    const here = place.at(limit, 'meter');
    const { maxAge, ...rest } = meter;
    if (upper === undefined) throw here.error('a meter lowers an "upper", and this limit has none.');
    if (meter.safe > upper)
      throw here.at('safe').error(`a stale meter must not raise the limit past its upper of ${upper}.`);
    checkTopic(meter.topic, here.at('topic'));
    for (const [i, will] of meter.availability?.entries() ?? []) checkTopic(will, here.at('availability', i));
    const nodes = meter.nodes?.map((id, i) => roster.require(id, here.at('nodes', i))) ?? [
      ...roster.ids.keys(),
    ];
    return { ...rest, limit, name, nodes, maxAgeMs: Math.round(1000 * maxAge) };
  });
}

export function planFeeds(share: ShareSection, place: Place, fleet: Fleet): Feeds {
  const { jobs, price, start = '' } = share;
  const feeds: Feeds = {
    meters: planMeters(share, place.at('limits'), fleet),
    offsetMs: readDate(start)?.offsetMs ?? 0,
  };
  if (jobs?.topic !== undefined) {
    const { topic, from, until, amount } = jobs;
    checkTopic(topic, place.at('jobs', 'topic'));
    if (!topic.includes('{node}') && fleet.roster.ids.length > 1)
      throw place
        .at('jobs', 'topic')
        .error('every node would take each job on this one topic. Put {node} in it.');
    feeds.jobs = { topic, from, until, amount };
  }
  if (price && price.topic === undefined && price.data === undefined)
    throw place.at('price').error('give "data", "topic" or both.');
  if (price?.topic !== undefined) {
    const { topic, field, from, value } = price;
    checkTopic(topic, place.at('price', 'topic'));
    feeds.prices = { topic, field, from, value };
  }
  return feeds;
}
