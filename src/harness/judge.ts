import type { Vector } from '../math/vector.ts';
import type { NetworkEvent, Scenario } from '../scenario/scenario.ts';
import { runsOnTree } from '../solvers/names.ts';
import { meanOf, spreadAround } from './estimates.ts';
import { explain, type Findings, warningsOf } from './explain.ts';
import { withFit } from './fit/findings.ts';
import { limitReached, totalsOf } from './limits.ts';
import { ArcTable } from './network/arc-table.ts';
import { type Partition, partitionOf } from './network/partition.ts';
import { shippingOf } from './network/shipping.ts';
import type { NodeView } from './node-view.ts';
import { Divergence } from './optimum/divergence.ts';
import { FleetData } from './optimum/fleet-data.ts';
import { FleetError } from './optimum/fleet-error.ts';
import type { FleetStatus, Result } from './result.ts';
import { scoreOn } from './score.ts';
import { shareResult } from './share/share-result.ts';
import { SiteModel } from './share/site-model.ts';
import { Stay } from './stay.ts';

/** Decides when a run is over and what came of it, for the simulator and for `up`. No agent sees it. */
export class Judge {
  readonly fleetData: FleetData;
  /** For a share. */
  readonly site: SiteModel | undefined;
  /** Whether the nodes reach a verdict of their own, as under the tree solvers. */
  readonly selfJudging: boolean;
  /** How many rows the longest of the nodes' replays holds. */
  readonly replayedRows: number;
  private readonly scenario: Scenario;
  private readonly unseen: number;
  private readonly arcTable: ArcTable;
  private readonly isUp: boolean[];
  /** The replayed rows that each node was up to take. */
  private readonly rowsTaken: number[];
  private eventsLeft: number;
  private rowsLeft: number;
  private arranged: Partition | undefined;
  /** The place in `up` of the node that last kept the run going. The next search starts there. */
  private holdout = 0;
  private readonly error: FleetError;
  private readonly divergence: Divergence;
  private readonly stay: Stay;
  private readonly tracked = { count: 0, sum: 0, worst: 0 };

  /** `unseen` is a node that takes part but whose view is not known, such as a device on a cable. */
  constructor(scenario: Scenario, unseen = -1) {
    const replay = scenario.samples?.replay ?? [];
    this.scenario = scenario;
    this.unseen = unseen;
    this.fleetData = new FleetData(scenario);
    this.selfJudging = runsOnTree(scenario.solver);
    this.site =
      scenario.site &&
      new SiteModel(
        scenario.site,
        scenario.plans.flatMap(({ share }) => share ?? []),
      );
    this.arcTable = new ArcTable(scenario.network);
    this.error = new FleetError(scenario, this.fleetData, unseen);
    this.divergence = new Divergence(this.fleetData, this.selfJudging);
    this.stay = new Stay(scenario);
    this.isUp = scenario.ids.map(() => true);
    this.rowsTaken = scenario.ids.map(() => 0);
    this.eventsLeft = scenario.network.events.length;
    this.replayedRows = replay.reduce((most, { count }) => Math.max(most, count), 0);
    this.rowsLeft = replay.reduce((sum, { count }) => sum + count, 0);
  }

  /** The nodes that are up: the same array until the next event. */
  get up(): number[] {
    return this.partition.up;
  }

  /** Call before the run. These nodes are down until a restart, and `boots` restarts are added to the events. */
  startWithout(nodes: readonly number[], boots: number): void {
    for (const node of nodes) this.isUp[node] = false;
    this.eventsLeft += boots;
  }

  /** Call once for each of the scenario's events, as it happens. */
  apply(event: NetworkEvent): void {
    this.eventsLeft--;
    this.arcTable.apply(event);
    if (event.kind === 'crash' || event.kind === 'restart') this.isUp[event.node] = event.kind === 'restart';
    if (event.kind === 'restart') this.fleetData.wipe(event.node);
    this.arranged = undefined;
    this.holdout = 0;
  }

  /** Call once for each row of the replay, as it falls due. A node that is down misses it. */
  feed(node: number, features: ArrayLike<number>, target: number): void {
    this.rowsLeft--;
    if (!this.isUp[node]) return;
    this.rowsTaken[node]++;
    this.fleetData.add(node, features, target);
  }

  /** Call just before each new set of rows, to measure the tracking error. */
  track(views: readonly NodeView[]): void {
    if (this.up.length === 0) return;
    const optimum = this.fleetData.optimumOf(this.up);
    if (optimum.status !== 'converged' || !optimum.unique) return;
    const error = spreadAround(optimum.x, this.estimatesOf(this.up, views), this.fleetData.scale);
    this.tracked.count++;
    this.tracked.sum += error;
    this.tracked.worst = Math.max(this.tracked.worst, error);
  }

  /** The run's status if it is over, by any rule. */
  verdict(now: number, views: readonly NodeView[]): FleetStatus | undefined {
    const limited = limitReached(this.scenario.stop, now, totalsOf(this.scenario.solver, views));
    return limited ? this.atLimit(now, views) : this.settled(now, views);
  }

  /**
   * The status if the fleet has come to an end by itself. Under a tree solver a call takes constant
   * time on average; under the others it passes over the nodes once.
   */
  settled(now: number, views: readonly NodeView[]): FleetStatus | undefined {
    if (this.eventsLeft > 0 || this.rowsLeft > 0 || this.site?.hasJobsLeft) return undefined;
    const { up, parts } = this.partition;
    // No more rows will come, and only a tree solver could find that out by itself.
    if (!this.selfJudging && this.fleetData.lacksRows(up)) return 'budget';
    if (this.selfJudging) {
      if (!this.allHaveVerdicts(views)) return undefined;
      if (this.divergence.among(this.up, views).length > 0) return 'diverged';
    } else {
      if (this.divergence.isAmong(up, views)) return 'diverged';
      if (!this.hasStayed(now, views)) return undefined;
    }
    if (parts.length !== 1) return 'partitioned';
    return this.selfJudging ? this.claimOf(views) : (this.error.flawOf(parts[0]) ?? 'converged');
  }

  /** The status of a run that must stop now. */
  atLimit(now: number, views: readonly NodeView[]): FleetStatus {
    this.error.forget();
    if (this.divergence.among(this.up, views).length > 0) return 'diverged';
    if (this.eventsLeft > 0) return 'budget';
    return this.settled(now, views) ?? (this.partition.parts.length === 1 ? 'budget' : 'partitioned');
  }

  result(status: FleetStatus, now: number, views: readonly NodeView[], seed: number): Result {
    const { scenario, tracked } = this;
    const { cost } = scenario.plans[0].problem;
    const shipping = shippingOf(scenario, this.rowsTaken);
    const { radio } = scenario.network;
    const totals = totalsOf(scenario.solver, views);
    const estimates = this.estimatesOf(this.up, views);
    const mean = meanOf(estimates, scenario.variables.length);
    const ownEnd = this.selfJudging && status === 'budget' && this.settled(now, views) === 'budget';
    const witness = views[this.up.find((node) => node !== this.unseen) ?? 0];
    const digits = ownEnd && witness.digits >= 0 ? witness.digits : undefined;
    const findings: Findings = {
      status,
      parts: this.partition.parts.map((part) => part.nodes),
      limit: limitReached(this.scenario.stop, now, totals),
      eventsLeft: this.eventsLeft,
      ownEnd,
      digits,
      lacksRows: this.fleetData.lacksRows(this.up),
      isPassing:
        !this.selfJudging && status === 'budget' && this.error.of(now, this.partition.parts, views) <= 1,
      named: this.namedBy(status, views),
      selfJudging: this.selfJudging,
      unseen: this.unseen,
    };
    const result: Result = {
      status,
      message: explain(scenario, findings),
      solver: scenario.solver,
      seed,
      time: now / 1000,
      ...totals,
      ...(radio && { airtime: views.reduce((sum, view) => sum + view.airtimeMs, 0) / 1000 }),
      objective: this.fleetData.costAt(this.up, mean),
      disagreement: spreadAround(mean, estimates, this.selfJudging ? 0 : this.fleetData.scale),
      variables: scenario.variables,
      ...(scenario.plans[0].links.isOpen && { members: this.up.map((node) => scenario.ids[node]) }),
      nodes: views.map(({ x, frames, bytes, airtimeMs }, node) => ({
        id: scenario.ids[node],
        up: this.isUp[node],
        x: node === this.unseen ? [] : Array.from(x),
        frames,
        bytes,
        ...(radio && { airtime: airtimeMs / 1000 }),
      })),
      warnings: [...scenario.warnings, ...warningsOf(scenario, findings)],
      ...(digits !== undefined && { digits }),
      ...(scenario.lambda !== undefined && { lambda: scenario.lambda }),
      ...(scenario.test && cost.kind === 'fit' && { test: scoreOn(scenario.test, cost, mean) }),
      ...(tracked.count > 0 && { tracking: { mean: tracked.sum / tracked.count, worst: tracked.worst } }),
      ...(shipping && { shipping }),
    };
    if (!this.site) return withFit(result, scenario, this.fleetData, views);
    return shareResult(scenario, result, {
      seen: this.up.filter((node) => node !== this.unseen),
      upCount: this.up.length,
      views,
      jobs: this.site.jobsAt(now),
      isSettled: this.settled(now, views) !== undefined,
    });
  }

  estimatesOf(nodes: number[], views: readonly NodeView[]): Vector[] {
    return nodes.filter((node) => node !== this.unseen).map((node) => views[node].x);
  }

  private get partition(): Partition {
    this.arranged ??= partitionOf(this.scenario, this.arcTable, this.isUp);
    return this.arranged;
  }

  private allHaveVerdicts(views: readonly NodeView[]): boolean {
    const { up, partOf } = this.partition;
    for (let passed = 0; passed < up.length; passed++) {
      const node = up[this.holdout];
      const { status, members, memberDigest } = views[node];
      const part = partOf[node];
      const covers = members === part.nodes.length && memberDigest === part.memberDigest;
      if (node !== this.unseen && (status === 'solving' || !covers)) return false;
      this.holdout = (this.holdout + 1) % up.length;
    }
    return true;
  }

  private hasStayed(now: number, views: readonly NodeView[]): boolean {
    const error = this.error.of(now, this.partition.parts, views);
    return error === -Infinity || this.stay.note(now, error);
  }

  /** The gravest thing that a node says of a finished solve. */
  private claimOf(views: readonly NodeView[]): FleetStatus {
    const said = new Set(this.up.map((node) => views[node].status));
    if (said.has('waiting')) return 'budget';
    return (['infeasible', 'unbounded', 'budget'] as const).find((status) => said.has(status)) ?? 'converged';
  }

  private namedBy(status: FleetStatus, views: readonly NodeView[]): number[] {
    if (status === 'diverged') return this.divergence.among(this.up, views);
    if (status !== 'converged' && status !== 'infeasible') return [];
    if (this.selfJudging) {
      const { named } = views[this.up.find((node) => node !== this.unseen) ?? 0];
      const nodeAt = (address: number): number =>
        this.scenario.plans.findIndex(({ links }) => links.index === address);
      return status === 'infeasible' ? named.map(nodeAt).sort((a, b) => a - b) : named;
    }
    const { named } = this.fleetData.optimumOf(this.up);
    return status === 'infeasible' ? named.map((place) => this.up[place]) : named;
  }
}
