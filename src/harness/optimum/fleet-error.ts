import { distance } from '../../math/vector.ts';
import type { Scenario } from '../../scenario/scenario.ts';
import { sizeOf } from '../estimates.ts';
import type { Part } from '../network/partition.ts';
import type { NodeView } from '../node-view.ts';
import type { FleetData } from './fleet-data.ts';
import { errorAmongOptima } from './optimality.ts';

/** A pass over every row is repeated only when the run is this much older. */
const RECHECK_GROWTH = 1.02;

/** How far the nodes are from the optimum of their part, for the solvers that cannot tell by themselves. */
export class FleetError {
  private recheckAtMs = 0;
  /** The error of the parts whose optimum is not unique, as last checked. */
  private checkedError = 0;

  constructor(
    private readonly scenario: Scenario,
    private readonly fleetData: FleetData,
    private readonly unseen: number,
  ) {}

  /** Makes the next call check afresh. */
  forget(): void {
    this.recheckAtMs = 0;
  }

  /**
   * The worst error as a multiple of the tolerance, or the first found that is above 1. It is −∞ where
   * no part has an optimum to wait for.
   */
  of(now: number, parts: Part[], views: readonly NodeView[]): number {
    const { fleetData, unseen } = this;
    const { tolerance } = this.scenario.stop;
    let worst = -Infinity;
    let allUnique = true;
    for (let p = 0; p < parts.length; p++) {
      const { nodes } = parts[p];
      // A node that has yet to speak holds nothing, even if the answer is the 0 at which it starts.
      for (let i = 0; i < nodes.length && nodes.length > 1; i++) {
        if (nodes[i] !== unseen && views[nodes[i]].frames === 0) return Infinity;
      }
      if (this.flawOf(parts[p])) continue;
      if (tolerance === 0) return Infinity;
      const { x, unique } = fleetData.optimumOf(nodes);
      const allowed = tolerance * sizeOf(x, fleetData.scale);
      allUnique &&= unique;
      for (let i = 0; i < nodes.length && unique; i++) {
        if (nodes[i] !== unseen) worst = Math.max(worst, distance(x, views[nodes[i]].x) / allowed);
        if (worst > 1) return worst;
      }
    }
    if (allUnique) return worst;
    if (now >= this.recheckAtMs) this.recheck(now, parts, views);
    return Math.max(worst, this.checkedError);
  }

  private recheck(now: number, parts: Part[], views: readonly NodeView[]): void {
    const { fleetData, scenario } = this;
    this.recheckAtMs = now * RECHECK_GROWTH;
    this.checkedError = 0;
    for (const part of parts) {
      const estimates = part.nodes.filter((node) => node !== this.unseen).map((node) => views[node].x);
      if (estimates.length === 0 || this.flawOf(part) || fleetData.optimumOf(part.nodes).unique) continue;
      const error = errorAmongOptima(fleetData, part.nodes, estimates, scenario.stop.tolerance);
      this.checkedError = Math.max(this.checkedError, error);
    }
  }

  /** Why the part's problem has no answer, if it has none. */
  flawOf(part: Part): 'infeasible' | 'unbounded' | undefined {
    const { cost, constrained } = this.scenario.plans[part.nodes[0]].problem;
    // This spares a run with no tolerance the pooled solve, which on a large SVM outlasts the run.
    if (!constrained && cost.kind === 'fit' && cost.l2 > 0 && !cost.intercept) return undefined;
    const { status } = this.fleetData.optimumOf(part.nodes);
    return status === 'infeasible' || status === 'unbounded' ? status : undefined;
  }
}
