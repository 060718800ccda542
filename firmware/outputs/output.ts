import type { OutputPlan } from '../../src/scenario/outputs/plan-outputs.ts';
import { type Blanks, fillPayload } from '../../src/scenario/outputs/template.ts';
import type { BrokerAccess } from '../links/mqtt/broker-access.ts';
import type { Log } from '../links/transport.ts';
import type { Command } from './command.ts';
import type { BoardPins } from './pin-output.ts';

export type PlanOf<Kind> = Extract<OutputPlan, { kind: Kind }>;

/** What an output is built from. */
export interface OutputContext {
  names: Blanks;
  /** What the device is told when the node stops. */
  fallback: Command;
  broker?: BrokerAccess;
  pins?: BoardPins;
  log: Log;
  /** Asks for the present command, once the device can be reached. */
  wanted(): void;
}

/** One way to a device. It queues nothing, since a late command may be one that no longer holds. */
export interface Output {
  /** Why commands do not get through, in words. */
  readonly fault?: string;
  send(command: Command): void;
  /** Gives the last command, which is the fallback, a moment to leave. */
  close?(): Promise<void>;
}

export interface OutputKind<Plan> {
  open(plan: Plan, context: OutputContext): Output;
  /** What `--dry-run` prints in place of sending. */
  describe(plan: Plan, command: Command, names: Blanks): string;
}

export function payloadOf(
  { payload, off }: PlanOf<'mqtt' | 'stdout'>,
  { isOn, value }: Command,
  names: Blanks,
): string {
  return fillPayload(isOn ? payload : (off ?? payload), { ...names, value: String(value) });
}
