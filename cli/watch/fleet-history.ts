import type { Chart, Line } from '../../src/view/page.ts';
import type { Health } from './fleet-health.ts';

export const SPAN_S = 600;
const VARIABLES_DRAWN = 6;

interface Reading extends Pick<Health, 'estimates' | 'disagreement'> {
  seconds: number;
  online: number;
  framesASecond: number;
}

/** The last ten minutes of one fleet. */
export class FleetHistory {
  private readonly readings: Reading[] = [];
  /** By boot id: a node's counter at its latest state, and its rate since the one before. */
  private rates = new Map<string, { uptime: number; frames: number; rate: number }>();

  record(seconds: number, { states, estimates, disagreement }: Health): void {
    this.rates = new Map(
      states.map(({ boot, uptime, counters: { frames } }) => {
        const last = this.rates.get(boot) ?? { uptime: 0, frames: 0, rate: 0 };
        const elapsed = uptime - last.uptime;
        return [boot, elapsed < 1 ? last : { uptime, frames, rate: (frames - last.frames) / elapsed }];
      }),
    );
    this.readings.push({
      seconds,
      online: states.length,
      estimates: estimates.slice(0, VARIABLES_DRAWN),
      disagreement,
      framesASecond: [...this.rates.values()].reduce((sum, { rate }) => sum + rate, 0),
    });
    while (this.readings[0].seconds < seconds - SPAN_S) this.readings.shift();
  }

  /** With the time axis ending at 0, which is now. */
  charts(): { estimates: Chart[]; health: Chart[] } {
    const { readings } = this;
    const x = readings.map(({ seconds }) => seconds - readings[readings.length - 1].seconds);
    const column = (read: (reading: Reading) => number | undefined): (number | null)[] =>
      readings.map((reading) => read(reading) ?? null);
    const chart = (title: string, y: Chart['y'], line: Omit<Line, 'x'>): Chart => ({
      title,
      x: { label: 'seconds from now', include: [-10, 0] },
      y,
      lines: [{ ...line, x }],
    });
    const named = readings.findLast(({ estimates }) => estimates.length > 0)?.estimates ?? [];
    return {
      estimates: named.map(({ name }, entry) => {
        const [y, low, high] = (['median', 'low', 'high'] as const).map((key) =>
          column(({ estimates }) => estimates[entry]?.[key]),
        );
        return chart(
          name,
          { label: 'estimate' },
          { name: 'median and range of the nodes', y, band: { low, high } },
        );
      }),
      health: [
        chart(
          'Disagreement',
          { label: 'relative', log: true },
          { name: 'furthest node', colour: 1, y: column((at) => at.disagreement) },
        ),
        chart(
          'Nodes online',
          { label: 'nodes', include: [0] },
          { name: 'online', colour: 2, y: column((at) => at.online) },
        ),
        chart(
          'Traffic',
          { label: 'frames a second', include: [0] },
          { name: 'sent by all', colour: 3, y: column((at) => at.framesASecond) },
        ),
      ],
    };
  }
}
