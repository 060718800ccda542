import { numeral } from '../../harness/numerals.ts';
import type { Result } from '../../harness/result.ts';
import type { SharePlan, Tariff } from '../../runtime/lease/share-plan.ts';
import type { Scenario } from '../../scenario/scenario.ts';
import { type Site, weightOf } from '../../scenario/share/site.ts';
import { dateText } from '../../scenario/share/timetable.ts';
import { counted } from '../../scenario/wording.ts';
import type { Block, Chart, Section } from '../page.ts';
import { type DrawnLimit, LIMITS_DRAWN_MAX, partsOf, stackedRates } from '../stacked-rates.ts';
import { spellOut } from './verdict.ts';

const COLUMNS = 480;
const HOUR_S = 3600;

/** Follows what the devices of a share draw, and stacks that under each limit. */
export class RateTimeline {
  private readonly changes: { time: number; node: number; rate: number }[] = [];
  private readonly rates: number[];
  private readonly nodes: Map<string, number>;

  constructor(
    private readonly scenario: Scenario,
    private readonly plan: SharePlan,
    private readonly site: Site,
  ) {
    this.rates = [...plan.lease.fallbacks];
    this.nodes = new Map(scenario.ids.map((id, node) => [id, node]));
  }

  /** `time` is in seconds, and never falls. */
  note(time: number, id: string, rate: number): void {
    const node = this.nodes.get(id) ?? 0;
    if (rate !== this.rates[node]) this.changes.push({ time, node, rate });
    this.rates[node] = rate;
  }

  /** Completes "The answer: ". */
  answer({ jobs, nodes }: Result): string {
    if (!jobs)
      return `rates of ${spellOut(
        this.scenario.ids,
        nodes.map(({ x }) => x[0] ?? Number.NaN),
      )}`;
    const cost = jobs.cost === undefined ? '' : `, at a cost of ${numeral(jobs.cost, 4)}`;
    return `${numeral(jobs.delivered, 4)} of ${numeral(jobs.asked, 4)} delivered, with ${jobs.met} of ${counted(jobs.count, 'job')} met${cost}`;
  }

  section({ time }: Result): Section {
    const { lease, jobs } = this.plan;
    const { ids } = this.scenario;
    const unitS = time > 2 * HOUR_S ? HOUR_S : 1;
    const axis = {
      label: `${unitS > 1 ? 'hours' : 'seconds'}${jobs ? ` since ${dateText(this.site.startMs)}` : ''}`,
    };
    // The run ends as the last rate is set, which would leave that no width.
    const endS = 1.02 * time;
    const charts = lease.limits.slice(0, LIMITS_DRAWN_MAX).map((limit) => {
      const drawn = {
        name: limit.name,
        bound: limit.bound,
        weights: ids.map((_, node) => weightOf(lease, limit, node)),
      };
      const { times, rates } = this.peaksOf(drawn, endS);
      return stackedRates(
        drawn,
        ids,
        axis,
        times.map((seconds) => seconds / unitS),
        rates,
      );
    });
    if (jobs?.tariff) charts.push(this.priceChart(jobs.tariff, axis, unitS, endS));
    const text =
      'A layer is what one device draws, times its weight. Where changes crowd, the highest total is shown. Under a pair of weights, a layer is its part along the total.';
    const blocks = charts.map((chart): Block => ({ kind: 'charts', charts: [chart] }));
    return { title: 'Rates', blocks: [{ kind: 'text', text, severity: 'faint' }, ...blocks] };
  }

  /** For each column in which something changes, its worst instant; and for the column after, how things were left. */
  private peaksOf(limit: DrawnLimit, endS: number): { times: number[]; rates: number[][] } {
    const rates = [...this.plan.lease.fallbacks];
    const peaks = new Map([[0, { load: -Infinity, rates: [...rates] }]]);
    for (const [i, { time, node, rate }] of this.changes.entries()) {
      rates[node] = rate;
      if (this.changes[i + 1]?.time === time) continue;
      const column = Math.floor((COLUMNS * time) / endS);
      const instant = { load: partsOf(limit, rates).reduce((sum, part) => sum + part, 0), rates: [...rates] };
      if (instant.load >= (peaks.get(column)?.load ?? -Infinity)) peaks.set(column, instant);
      peaks.set(column + 1, instant);
    }
    peaks.set(COLUMNS, { load: 0, rates });
    return {
      times: [...peaks.keys()].map((column) => (column * endS) / COLUMNS),
      rates: [...peaks.values()].map((peak) => peak.rates),
    };
  }

  private priceChart({ fromMs, values }: Tariff, x: Chart['x'], unitS: number, endS: number): Chart {
    const starts = Array.from(fromMs, (ms) => (ms - this.site.startMs) / 1000);
    const times = [0, ...starts.filter((seconds) => seconds > 0 && seconds < endS), endS];
    const y = times.map(
      (seconds) =>
        values[
          Math.max(
            0,
            starts.findLastIndex((start) => start <= seconds),
          )
        ],
    );
    const band = { low: y.map((price) => Math.min(0, price)), high: y.map((price) => Math.max(0, price)) };
    return {
      title: 'The price',
      x,
      y: { label: 'price', include: [0] },
      lines: [
        {
          name: 'price',
          x: times.map((seconds) => seconds / unitS),
          y,
          band,
          style: 'layer',
          colour: 'faint',
        },
      ],
      shapes: [],
    };
  }
}
