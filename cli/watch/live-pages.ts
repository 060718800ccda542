import { byteSize, numeral } from '../../src/harness/numerals.ts';
import type { Block, Page, Section } from '../../src/view/page.ts';
import { estimateInWords, healthOf } from './fleet-health.ts';
import { FleetHistory } from './fleet-history.ts';
import { LiveMap } from './live-map.ts';
import { nodeTable } from './node-table.ts';
import { RateHistory } from './rate-history.ts';
import type { WatchedFleet, WatchedFleets } from './watched-fleets.ts';

interface Memory {
  history: FleetHistory;
  rates: RateHistory;
  map: LiveMap;
}

function sectionsOf(fleet: WatchedFleet, { history, rates, map }: Memory, notices: Block[]): Section[] {
  const health = healthOf(fleet);
  const { verdict, states, roster, estimates, disagreement } = health;
  const total = (key: 'frames' | 'bytes'): number =>
    states.reduce((sum, { counters }) => sum + counters[key], 0);
  const facts: [string, string][] = [
    ['online', `${states.length} of ${numeral(roster)}`],
    ['solver', states[0]?.solver ?? '-'],
    ['disagreement', estimates.length > 0 ? numeral(disagreement, 2) : '-'],
    ['frames since boot', numeral(total('frames'))],
    ['bytes since boot', byteSize(total('bytes'))],
  ];
  const estimate = estimates.length > 0 ? `The median estimate: ${estimateInWords(health)}.` : undefined;
  const charts = history.charts();
  const stacks = rates.charts(fleet.nodes).map((chart): Block => ({ kind: 'charts', charts: [chart] }));
  return [
    {
      blocks: [{ kind: 'verdict', ...verdict, answer: estimate }, { kind: 'facts', facts }, ...notices],
    },
    ...(stacks.length > 0 ? [{ title: 'Rates', blocks: stacks }] : []),
    { title: 'Nodes', blocks: [{ kind: 'table', table: nodeTable(fleet.nodes, fleet.nodes.length) }] },
    { title: 'Network', blocks: [{ kind: 'network', map: map.draw(fleet.nodes) }] },
    {
      title: 'The last ten minutes',
      blocks: [
        { kind: 'charts', charts: charts.estimates },
        { kind: 'charts', charts: charts.health.slice(stacks.length > 0 ? 1 : 0) },
      ],
    },
  ];
}

/** A page for each fleet. The history is kept here, so a browser that comes late sees it too. */
export class LivePages {
  private memories = new Map<string, Memory>();

  constructor(private readonly fleets: WatchedFleets) {}

  record(seconds: number): void {
    const list = this.fleets.list();
    this.memories = new Map(list.map(({ name }) => [name, this.memoryOf(name)]));
    for (const fleet of list) {
      const { history, rates } = this.memoryOf(fleet.name);
      history.record(seconds, healthOf(fleet));
      rates.record(seconds, fleet.nodes);
    }
  }

  /** With no name, the first fleet that has a node online. */
  page(name: string | undefined): Page {
    const list = this.fleets.list();
    const fleet =
      name === undefined
        ? (list.find(({ nodes }) => nodes.some(({ presence }) => presence === 'online')) ?? list[0])
        : list.find((candidate) => candidate.name === name);
    const notices = this.fleets.notices.map((text): Block => ({ kind: 'text', text, severity: 'bad' }));
    const text = 'No node has published its state yet.';
    const waiting: Block = { kind: 'verdict', severity: 'faint', headline: 'Waiting for a fleet', text };
    return {
      title: fleet?.name ?? name ?? 'No fleet yet',
      label: 'live',
      sections: fleet
        ? sectionsOf(fleet, this.memoryOf(fleet.name), notices)
        : [{ blocks: [waiting, ...notices] }],
      live: { fleets: list.map((listed) => listed.name) },
    };
  }

  private memoryOf(name: string): Memory {
    return (
      this.memories.get(name) ?? { history: new FleetHistory(), rates: new RateHistory(), map: new LiveMap() }
    );
  }
}
