import { FaultLog } from '../../node/fault-log.ts';
import { HEARTBEAT_S, type NodeState } from '../../node/state/node-state.ts';
import type { Log } from '../transport.ts';
import { EchoCheck } from './echo-check.ts';
import type { MqttLink } from './mqtt-link.ts';
import { stateTopic } from './topics.ts';

/** A second process with this id that has missed two heartbeats is gone. */
const TWIN_GONE_MS = 2500 * HEARTBEAT_S;

export interface StatePublisherOptions {
  fleet: string;
  id: string;
  boot: string;
  /** Asks for the state to be published soon, changed or not. */
  wanted(): void;
  log: Log;
}

/** The node's retained state on the broker. The node reads it back, to learn of a duplicate id or a wrong access list. */
export class StatePublisher {
  private readonly options: StatePublisherOptions;
  private readonly topic: EchoCheck;
  private readonly twin: FaultLog;
  private readonly access: FaultLog;
  private twinTimer: NodeJS.Timeout | undefined;

  constructor(link: MqttLink, options: StatePublisherOptions) {
    const { fleet, id, wanted, log } = options;
    const topic = stateTopic(fleet, id);
    this.options = options;
    this.twin = new FaultLog(log);
    this.access = new FaultLog(log);
    this.topic = new EchoCheck(link, topic, {
      wanted,
      echoed: (payload) => {
        this.access.clear('the broker delivers what this node publishes again');
        this.checkAuthor(payload);
      },
      dropped: () =>
        this.access.raise(
          `the broker drops what this node publishes: does its access list let this user write and read ${topic}?`,
        ),
    });
  }

  get fault(): string | undefined {
    return this.twin.fault ?? this.access.fault;
  }

  publish(state: NodeState): void {
    this.topic.publish(JSON.stringify(state));
  }

  private checkAuthor(payload: Buffer): void {
    const { id, boot, wanted } = this.options;
    const author = /"boot":"(\w+)"/.exec(payload.toString())?.[1];
    if (author === undefined || author === boot) return;
    // Answering at once lets the other process learn of this one too.
    if (!this.twin.fault) wanted();
    this.twin.raise(`two nodes have one id: another process is running as ${id}`);
    clearTimeout(this.twinTimer);
    const gone = (): void => this.twin.clear(`no other process is running as ${id} now`);
    this.twinTimer = setTimeout(gone, TWIN_GONE_MS).unref();
  }
}
