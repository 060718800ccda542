import type { NeighbourReport } from '../../src/runtime/agent.ts';
import type { Scenario } from '../../src/scenario/scenario.ts';
import { OPEN_ADVICE } from '../links/clashes.ts';
import type { Router } from '../links/router.ts';
import type { Log } from '../links/transport.ts';
import { FaultLog } from './fault-log.ts';
import { REFUSALS } from './state/agent-state.ts';

/** A damaged address does not repeat itself this often. */
const MISDIRECTED_MIN = 3;

/** Says why one neighbour is refused or unheard, or is not where the flags put it, and logs each change. */
export class LinkDiagnosis {
  readonly neighbour: NeighbourReport;
  /** A roster, or in an open fleet the ids by address. */
  private readonly ids: Readonly<Record<number, string>>;
  private readonly formerSolver: string | undefined;
  private readonly router: Router;
  private readonly isTwoWay: boolean;
  private readonly troubles: FaultLog;
  private readonly cabling: FaultLog;
  /** The node that the logs speak of. In an open fleet, the slot may since have passed to another. */
  private loggedIndex = -1;
  private misdirected = { from: -1, to: -1, count: 0 };

  constructor(
    neighbour: NeighbourReport,
    isTwoWay: boolean,
    { ids, formerSolver }: Pick<Scenario, 'formerSolver'> & { ids: Readonly<Record<number, string>> },
    router: Router,
    log: Log,
  ) {
    this.neighbour = neighbour;
    this.isTwoWay = isTwoWay;
    this.ids = ids;
    this.formerSolver = formerSolver;
    this.router = router;
    this.troubles = new FaultLog(log);
    this.cabling = new FaultLog(log);
  }

  /** Why it cannot be talked to. */
  get trouble(): string | undefined {
    const { index, open, trouble } = this.neighbour;
    if (trouble === 'problem' && this.formerSolver) {
      return `${REFUSALS.problem}. If it runs motewise 0.1.0, where auto takes ${this.formerSolver} for this scenario, start this node with --solver ${this.formerSolver} until all are upgraded`;
    }
    if (trouble === 'problem' && Array.isArray(this.ids))
      return `${REFUSALS.problem}, and the same list of nodes. ${OPEN_ADVICE}`;
    if (trouble) return REFUSALS[trouble];
    if (open) {
      this.misdirected.count = 0;
      return undefined;
    }
    const { from, to, count } = this.misdirected;
    if (count >= MISDIRECTED_MIN) {
      return `its cable brings frames from node ${this.ids[from]} for node ${this.ids[to]}: are two cables or their names swapped?`;
    }
    return this.isTwoWay ? this.router.linkTo(index)?.troubleWith?.(index) : undefined;
  }

  /** A fault of this node's own flags or cables. The neighbour is still reached. */
  get fault(): string | undefined {
    const { index } = this.neighbour;
    const port = this.router.strayPortOf(index);
    if (port === undefined) return undefined;
    return `neighbour ${this.ids[index]} is heard on ${port}, which --serial does not give it, and is answered there: have two cables swapped names? Name them by /dev/serial/by-id`;
  }

  /** Its cable has brought a frame that is for another node. */
  countMisdirected(from: number, to: number): void {
    if (!(from in this.ids && to in this.ids)) return;
    const isSame = from === this.misdirected.from && to === this.misdirected.to;
    this.misdirected = { from, to, count: isSame ? this.misdirected.count + 1 : 1 };
  }

  logChanges(): void {
    if (this.loggedIndex !== this.neighbour.index) this.troubles.fault = this.cabling.fault = undefined;
    this.loggedIndex = this.neighbour.index;
    const { trouble, fault } = this;
    const name = `neighbour ${this.ids[this.neighbour.index]}`;
    if (trouble) this.troubles.raise(`${name}: ${trouble}`);
    else if (this.neighbour.open) this.troubles.clear(`${name} is linked now`);
    if (fault) this.cabling.raise(fault);
    else this.cabling.clear(`${name} is back on its own port`);
  }
}
