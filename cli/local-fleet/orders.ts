import type { BrokerAccess } from '../../firmware/links/mqtt/broker-access.ts';
import type { PortPlan } from '../../firmware/links/port-plan.ts';
import type { UdpFlags } from '../../firmware/links/udp/settings.ts';
import type { DeviceOptions } from '../../firmware/node/device.ts';
import type { NodeState } from '../../firmware/node/state/node-state.ts';
import type { NodeView } from '../../src/harness/node-view.ts';
import type { Briefing } from '../../src/harness/share/briefing.ts';
import type { Network, NetworkEvent } from '../../src/scenario/scenario.ts';
import type { NodePlan, SolverName } from '../../src/solvers/node-plan.ts';

/** All that a node's process is told at its birth. It goes by the private channel, as it may hold a password. */
export interface Setup {
  fleet: DeviceOptions['fleet'];
  /** A custom problem holds functions, which cannot be sent, so its process loads the file itself. */
  plan: NodePlan | { file: string; id: string; solver: SolverName };
  network: Network;
  seed: number;
  /** How many times the node has been restarted. */
  boot: number;
  keyFile?: string;
  broker?: BrokerAccess;
  udp?: UdpFlags;
  ports: PortPlan[];
}

export type Order =
  /** `originMs` is the run's start on the machine's monotonic clock. */
  | { kind: 'start'; originMs: number }
  | { kind: 'event'; event: NetworkEvent }
  | { kind: 'sample'; features: Float64Array; target: number }
  | { kind: 'measure'; state: Float64Array }
  | { kind: 'brief'; briefing: Briefing }
  /** Both are answered with a view; after `crash` the process kills itself, so that every frame is counted. */
  | { kind: 'look' | 'crash' };

export type Report =
  | { kind: 'built' | 'linked' }
  | { kind: 'view'; view: NodeView }
  | { kind: 'rate'; rate: number }
  | { kind: 'state'; state: NodeState }
  | { kind: 'log' | 'failure'; message: string };

/** The same in every process of one machine, which `performance.now` is not. */
export function machineMs(): number {
  return Number(process.hrtime.bigint() / 1000n) / 1000;
}
