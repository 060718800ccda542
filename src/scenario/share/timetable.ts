import { existsSync } from 'node:fs';
import type { Tariff } from '../../runtime/lease/share-plan.ts';
import { readTable } from '../data/read-table.ts';
import { readDate, readDates } from '../data/text/date.ts';
import type { Place } from '../place.ts';
import type { Fleet } from '../problem/fleet-problem.ts';
import { counted, quote } from '../wording.ts';
import { type ShareSection, wordColumn } from './node-values.ts';
import type { Visit } from './site.ts';

export function dateText(ms: number): string {
  return new Date(ms).toISOString().replace(/(:00)?\.000Z$/, 'Z');
}

/** Reads the dated parts of a share. A date without a zone is in that of `start`, or else in UTC. */
export class Timetable {
  readonly startMs: number | undefined;
  private readonly offsetMs: number;
  /** Whether dates have been met without a zone, and with one other than that. */
  private hasBareDates = false;
  private hasOtherZones = false;

  constructor(
    private readonly share: ShareSection,
    private readonly place: Place,
    private readonly fleet: Fleet,
  ) {
    const { start } = share;
    this.offsetMs = readDate(start ?? '')?.offsetMs ?? 0;
    this.startMs =
      start === undefined
        ? undefined
        : this.dates([start], (_, message) => place.at('start').error(message))[0];
  }

  /** In order of arrival, and dated from 1970. */
  readJobs(): Visit[] {
    const { jobs, owner } = this.share;
    const { roster, loading, only } = this.fleet;
    if (jobs?.data === undefined) return [];
    const place = this.place.at('jobs');
    const path = loading.locate(jobs.data);
    // A device's jobs come live, so it needs no copy of those that the simulator plays.
    if (only !== undefined && !existsSync(path)) return [];
    const columns = [
      wordColumn(jobs.owner ?? owner ?? 'node', place.at('owner')),
      wordColumn(jobs.from, place.at('from')),
      wordColumn(jobs.until, place.at('until')),
      { name: jobs.amount, place: place.at('amount') },
    ];
    const table = readTable({ path, place: place.at('data'), columns }, loading);
    const nodes = table.nodes(0, roster);
    const cells = Array.from(nodes).flatMap((_, row) => [table.word(row, 1), table.word(row, 2)]);
    const dates = this.dates(cells, (i, message) => table.error(i >> 1, message));
    const rows = Array.from(nodes, (node, row) => {
      const [fromMs, untilMs, amount] = [dates[2 * row], dates[2 * row + 1], table.number(row, 3)];
      if (untilMs < fromMs)
        throw table.error(
          row,
          `the job ends before it starts: it is from ${dateText(fromMs)} until ${dateText(untilMs)}.`,
        );
      if (amount < 0) throw table.error(row, `the job's amount, ${amount}, is negative.`);
      return { row, visit: { node, fromMs, untilMs, amount } };
    }).sort((a, b) => a.visit.fromMs - b.visit.fromMs || a.visit.untilMs - b.visit.untilMs);
    const latest = new Map<number, (typeof rows)[number]>();
    for (const next of rows) {
      const { node, fromMs } = next.visit;
      const last = latest.get(node);
      if (last && fromMs < last.visit.untilMs) {
        throw table.error(
          next.row,
          `the job overlaps that on line ${table.lineOf(last.row)}: it starts at ${dateText(fromMs)}, and node ${quote(roster.ids[node])} is taken until ${dateText(last.visit.untilMs)}. A node has one job at a time.`,
        );
      }
      latest.set(node, next);
    }
    const visits = rows.map(({ visit }) => visit);
    const { startMs = -Infinity } = this;
    const kept = visits.filter(({ untilMs }) => untilMs > startMs);
    if (kept.length === 0)
      throw this.place
        .at('start')
        .error(
          `every job is over by ${dateText(startMs)}. The first starts at ${dateText(visits[0].fromMs)}.`,
        );
    if (kept.length < visits.length) {
      loading.warnings.push(
        place.says(
          `left out ${counted(visits.length - kept.length, 'job')} that ended before problem.start.`,
        ),
      );
    }
    return kept;
  }

  readTariff(jobs: Visit[]): Tariff | undefined {
    const { price } = this.share;
    const { loading } = this.fleet;
    if (price?.data === undefined) return undefined;
    // The file stands in for the topic in a simulation, and on a device only until the first message.
    if (price.topic !== undefined && this.fleet.only !== undefined && !existsSync(loading.locate(price.data)))
      return undefined;
    const place = this.place.at('price');
    const columns = [
      wordColumn(price.from, place.at('from')),
      { name: price.value, place: place.at('value') },
    ];
    const table = readTable({ path: loading.locate(price.data), place: place.at('data'), columns }, loading);
    // Exchanges label a price with its whole span, as in "04.03.2019 00:00 - 04.03.2019 01:00".
    const cells = Array.from({ length: table.count }, (_, row) => table.word(row, 0).split(/ [-–] /)[0]);
    const dates = this.dates(cells, (row, message) => table.error(row, message));
    const rows = cells.map((_, row) => row).sort((a, b) => dates[a] - dates[b]);
    for (const [i, row] of rows.entries()) {
      const last = rows[i - 1];
      if (dates[last] === dates[row] && table.number(last, 1) !== table.number(row, 1)) {
        throw table.error(
          row,
          `line ${table.lineOf(last)} has another price for ${quote(cells[row])}. If the clocks went back, give each date its zone, as in 2019-10-27T02:00+01:00.`,
        );
      }
    }
    const fromMs = Float64Array.from(rows, (row) => dates[row]);
    const [first, last] = [fromMs[0], fromMs[fromMs.length - 1]];
    // The last price is taken to be meant for as long as the one before it, or for a day.
    const end = last + Math.max(last - (fromMs.at(-2) ?? -Infinity), 86_400_000);
    const outside = jobs.filter((job) => job.fromMs < first || job.untilMs > end).length;
    if (outside > 0) {
      loading.warnings.push(
        place.says(
          `the prices are dated from ${dateText(first)} to ${dateText(last)}, and the nearest is used for ${counted(outside, 'job')} beyond them.`,
        ),
      );
    }
    return { fromMs, values: Float64Array.from(rows, (row) => table.number(row, 1)) };
  }

  private dates(cells: string[], errorAt: (index: number, message: string) => Error): Float64Array {
    const wasMixed = this.hasBareDates && this.hasOtherZones;
    for (const cell of cells) {
      const offsetMs = readDate(cell)?.offsetMs;
      this.hasBareDates ||= offsetMs === undefined;
      this.hasOtherZones ||= offsetMs !== undefined && offsetMs !== this.offsetMs;
    }
    if (this.hasBareDates && this.hasOtherZones && !wasMixed) {
      const zone = this.offsetMs === 0 ? 'UTC' : 'the zone of problem.start';
      this.fleet.loading.warnings.push(
        this.place.says(
          `some dates name a zone, and those that do not are read in ${zone}. To choose another, end problem.start in it, as in 2019-03-04T08:00+01:00.`,
        ),
      );
    }
    return readDates(cells, errorAt, this.offsetMs);
  }
}
