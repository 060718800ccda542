import { FitReader } from '../../../src/answers/statistics.ts';
import type { Agent } from '../../../src/runtime/agent.ts';
import { airtimeOf, answerOf, countersOf, newsIn, REFUSALS } from '../../node/state/agent-state.ts';
import { HEARTBEAT_S, type NodeState } from '../../node/state/node-state.ts';
import type { Mote } from '../mote.ts';
import type { PinSampler } from './pin-sampler.ts';
import type { Port } from './port.ts';
import type { Settings } from './settings.ts';

const GAP_MS_MIN = 250;
const HEARTBEAT_MS = 900 * HEARTBEAT_S;

export interface ImageState extends NodeState {
  /** The most that this boot has used. */
  memory: { heapBytes: number; stackBytes: number };
  /** The fault that ended the last boot, if one did. */
  restartCause?: string;
}

/** What `statistics` and `offsets` add to the state. */
class FitLog {
  private readonly reader: FitReader;
  private offset: number | undefined;
  private iterations = -1;

  constructor({ plan }: Settings) {
    this.reader = new FitReader(plan.problem);
  }

  state({ standing, problem }: Agent): Pick<NodeState, 'statistics' | 'offset'> {
    if (!standing.isAnswered) return {};
    // It takes passes over the rows, so it is worked out at most once a round.
    if (standing.iterations !== this.iterations) this.offset = this.reader.offsetOf(problem.cost, standing.x);
    this.iterations = standing.iterations;
    return { statistics: this.reader.statisticsOf(standing.figures), offset: this.offset };
  }
}

/** Writes the state to the log when it changes, but not too often, and at every heartbeat. */
export class StateLog {
  wakeAt = 0;
  private readonly bornAt: number;
  private readonly fit: FitLog | undefined;
  private lookAt = 0;
  private heartbeatAt = 0;
  private gapMs = GAP_MS_MIN;
  private news = '';

  constructor(
    private readonly settings: Settings,
    private readonly port: Port,
    private readonly mote: Mote,
    private readonly sampler: PinSampler | undefined,
  ) {
    this.bornAt = port.now();
    const { cost } = settings.plan.problem;
    this.fit =
      cost.kind === 'fit' && (cost.hasStatistics || cost.hasOffsets) ? new FitLog(settings) : undefined;
  }

  /** Called after anything that may have changed the state. */
  tick(now: number): void {
    this.wakeAt = this.lookAt;
    if (now < this.lookAt) return;
    const state = this.state(now);
    const news = newsIn(state);
    if (news !== this.news || now >= this.heartbeatAt) {
      const line = JSON.stringify(state);
      this.port.log(line);
      this.news = news;
      this.heartbeatAt = now + HEARTBEAT_MS;
      // The UART takes a millisecond for 11 characters, and the node waits for it. So this spends a tenth of its time.
      this.gapMs = Math.min(Math.max(GAP_MS_MIN, line.length), HEARTBEAT_MS);
    }
    this.lookAt = Math.min(now + this.gapMs, this.heartbeatAt);
    this.wakeAt = this.heartbeatAt;
  }

  private state(now: number): ImageState {
    const { plan, variables, neighbourIds } = this.settings;
    const { agent, queue } = this.mote;
    const { neighbours, parent } = agent;
    return {
      version: 1,
      ...answerOf(agent),
      solver: plan.solver.name,
      variables,
      ...this.fit?.state(agent),
      roster: plan.links.fleetSize,
      parent: neighbourIds[neighbours.findIndex(({ index }) => index === parent)] ?? null,
      neighbours: neighbours.map(({ open, loss, roundTripMs, trouble }, i) => ({
        id: neighbourIds[i],
        link: 'serial',
        open,
        loss,
        roundTripMs,
        trouble: trouble && REFUSALS[trouble],
      })),
      sensorFaults: this.sampler?.faults ?? [],
      faults: [],
      counters: countersOf(agent, this.sampler?.taken ?? 0, this.sampler?.leftOut ?? 0),
      airtime: queue && airtimeOf(queue, now),
      boot: this.port.seed,
      uptime: Math.round((now - this.bornAt) / 1000),
      heartbeat: HEARTBEAT_S,
      memory: { heapBytes: this.port.heapPeakBytes(), stackBytes: this.port.stackPeakBytes() },
      restartCause: this.port.restartCause,
    };
  }
}
