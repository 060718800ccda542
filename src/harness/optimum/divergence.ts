import { isWithin, norm } from '../../math/vector.ts';
import type { NodeView } from '../node-view.ts';
import type { FleetData } from './fleet-data.ts';

/** An estimate this many times the problem's scale, and its optimum, has diverged. */
const RUNAWAY = 1e12;

/** Finds the nodes whose estimates have run away, by the problem's own scale. */
export class Divergence {
  /** No estimate with smaller entries than this has diverged. It is set only after the last event and row. */
  private safeSize = Number.NaN;

  constructor(
    private readonly fleetData: FleetData,
    private readonly selfJudging: boolean,
  ) {}

  among(up: number[], views: readonly NodeView[]): number[] {
    return up.filter((node) => this.hasDiverged(up, views[node]));
  }

  // This runs every few frames. A closure, or a double that is passed to a call, would make garbage each time.
  isAmong(up: number[], views: readonly NodeView[]): boolean {
    for (let i = 0; i < up.length; i++) {
      const view = views[up[i]];
      const { x } = view;
      let entry = 0;
      while (entry < x.length && Math.abs(x[entry]) <= this.safeSize) entry++;
      if (entry === x.length && view.status !== 'diverged') continue;
      if (this.hasDiverged(up, view)) return true;
      this.safeSize = Math.min(Number.MAX_VALUE, RUNAWAY * this.fleetData.scale);
    }
    return false;
  }

  private hasDiverged(up: number[], { status, x }: NodeView): boolean {
    if (status === 'diverged' || !isWithin(x, Number.MAX_VALUE)) return true;
    // A tree solver's points may be of any size. The scale comes first, since it needs no pooled solve.
    if (this.selfJudging || isWithin(x, RUNAWAY * this.fleetData.scale)) return false;
    const size = Math.max(this.fleetData.scale, norm(this.fleetData.optimumOf(up).x));
    return size > 0 && !isWithin(x, RUNAWAY * size);
  }
}
