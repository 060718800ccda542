import type { LoopStatus, SafeCause } from '../../src/runtime/loop-status.ts';
import type { Log } from '../links/transport.ts';
import { FaultLog } from './fault-log.ts';

const CAUSES: Record<SafeCause, string> = {
  late: 'no answer came in time',
  infeasible: 'no plan can meet the constraints',
  partial: 'a node that may hold a constraint is missing',
  unsolved: 'the solve ended without an answer',
  unmeasured: 'it has no fresh measurement',
};

/** Logs when a closed loop goes to its safe input, why, and when it leaves it. */
export class SafeInputLog {
  private readonly loop: LoopStatus;
  private readonly log: FaultLog;
  private cause: SafeCause | undefined;

  constructor(loop: LoopStatus, log: Log) {
    this.loop = loop;
    this.log = new FaultLog(log);
  }

  agentActed(): void {
    const { safeCause } = this.loop;
    if (safeCause === this.cause) return;
    this.cause = safeCause;
    if (safeCause) this.log.raise(`applies the safe input, as ${CAUSES[safeCause]}`);
    else this.log.clear('leaves the safe input, and follows the plan');
  }
}
