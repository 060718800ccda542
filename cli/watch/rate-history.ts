import type { Chart } from '../../src/view/page.ts';
import { stackedRates } from '../../src/view/stacked-rates.ts';
import { SPAN_S } from './fleet-history.ts';
import type { WatchedNode } from './watched-fleets.ts';

/** The rates that the online nodes of a share have commanded, over the last ten minutes. */
export class RateHistory {
  /** One for each change. */
  private readonly readings: { seconds: number; rates: Map<string, number> }[] = [];
  private seconds = 0;

  record(seconds: number, nodes: WatchedNode[]): void {
    const { readings } = this;
    const rates = new Map(
      nodes.flatMap(({ id, presence, state }) =>
        presence === 'online' && state?.share ? [[id, state.share.rate]] : [],
      ),
    );
    const last = readings.at(-1)?.rates;
    this.seconds = seconds;
    if (last?.size !== rates.size || [...rates].some(([id, rate]) => last.get(id) !== rate))
      readings.push({ seconds, rates });
    while (readings[1]?.seconds <= seconds - SPAN_S) readings.shift();
  }

  /** One for each limit, with the time axis ending at 0, which is now. Empty for a fleet that shares none. */
  charts(nodes: WatchedNode[]): Chart[] {
    const sharers = nodes.flatMap(({ id, state }) =>
      state?.share ? { id, limits: state.share.limits } : [],
    );
    const ids = sharers.map(({ id }) => id);
    const readings = [
      ...this.readings,
      ...this.readings.slice(-1).map(({ rates }) => ({ seconds: this.seconds + 1, rates })),
    ];
    const times = readings.map(({ seconds }) => Math.max(-SPAN_S, seconds - this.seconds - 1));
    const rates = readings.map((reading) => ids.map((id) => reading.rates.get(id) ?? 0));
    return (sharers[0]?.limits ?? []).map(({ name, bound }) => {
      const weights = sharers.map(({ limits }) => limits.find((limit) => limit.name === name)?.weight ?? []);
      return stackedRates(
        { name, bound, weights },
        ids,
        { label: 'seconds from now', include: [-10, 0] },
        times,
        rates,
      );
    });
  }
}
