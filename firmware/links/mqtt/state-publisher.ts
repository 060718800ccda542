import { HEARTBEAT_S, type NodeState } from '../../node/node-state.ts';
import type { MqttLink } from './mqtt-link.ts';
import { stateTopic } from './topics.ts';

/** A sign that has not been repeated for this long is over. */
const SIGN_MS = 2500 * HEARTBEAT_S;
/** So many states in a row that never came back were not lost by chance. */
const UNECHOED_MAX = 3;

export interface StateBoardOptions {
  fleet: string;
  id: string;
  boot: string;
  /** Asks for the state to be published soon, changed or not. */
  wanted(): void;
}

/** The node's retained state on the broker. The node reads it back, to learn of a twin or a wrong access list. */
export class StateBoard {
  private readonly link: MqttLink;
  private readonly id: string;
  private readonly topic: string;
  private twinHeardAt = Number.NEGATIVE_INFINITY;
  private echoedAt = 0;
  private unechoed = 0;

  constructor(link: MqttLink, { fleet, id, boot, wanted }: StateBoardOptions) {
    this.link = link;
    this.id = id;
    this.topic = stateTopic(fleet, id);
    link.client.on('connect', () => {
      this.echoedAt = performance.now();
      link.client.subscribe(this.topic, wanted);
    });
    link.client.on('message', (topic, payload, { retain }) => {
      if (topic !== this.topic || retain) return;
      this.echoedAt = performance.now();
      this.unechoed = 0;
      const author = /"boot":"(\w+)"/.exec(payload.toString())?.[1];
      if (author === undefined || author === boot) return;
      // Answering at once lets the twin learn of this node too.
      if (!this.hasTwin) wanted();
      this.twinHeardAt = performance.now();
    });
  }

  get fault(): string | undefined {
    if (this.hasTwin) return `two nodes have one id: another process is running as ${this.id}`;
    const isMuted = this.unechoed > UNECHOED_MAX && performance.now() - this.echoedAt > SIGN_MS;
    if (!isMuted || this.link.fault) return undefined;
    return `the broker drops what this node publishes: does its access list let this user write ${this.topic}?`;
  }

  publish(state: NodeState): void {
    if (this.link.outlet.publish(this.topic, JSON.stringify(state), true)) this.unechoed++;
  }

  private get hasTwin(): boolean {
    return performance.now() - this.twinHeardAt < SIGN_MS;
  }
}
