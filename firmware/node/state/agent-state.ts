// The parts of a node's state that a process and a firmware image work out alike. A microcontroller runs this file.
import type { Agent } from '../../../src/runtime/agent.ts';
import type { TransmitQueue } from '../../../src/runtime/radio/transmit-queue.ts';
import type { NodeState } from './node-state.ts';

export const REFUSALS = {
  problem: 'it has a different problem, solver or mtu: give every node the same scenario',
  key: 'it has a different key, or none: give every node the same --key-file',
  version: 'it has a different frame version: run the same release of motewise on every node',
  twin: 'two nodes have one id: more than one process is running as this neighbour',
};

export function answerOf({
  standing,
}: Agent): Pick<NodeState, 'status' | 'digits' | 'excess' | 'x' | 'members'> {
  return {
    status: standing.status,
    digits: standing.status === 'budget' && standing.digits >= 0 ? standing.digits : undefined,
    excess: standing.excess >= 0 ? standing.excess : undefined,
    x: Array.from(standing.x, (entry) => (Number.isFinite(entry) ? entry : null)),
    members: standing.members,
  };
}

export function countersOf(
  { standing, counters }: Agent,
  samples: number,
  leftOut: number,
): NodeState['counters'] {
  const { frames, bytes, received, damaged, foreign, stale } = counters;
  return {
    iterations: standing.iterations,
    frames,
    bytes,
    received,
    damaged,
    foreign,
    stale,
    samples,
    leftOut,
  };
}

export function airtimeOf(
  { dutyCycle, airtimeMs, isLimited }: TransmitQueue,
  now: number,
): NodeState['airtime'] {
  const seconds = (ms: number): number => Math.round(ms) / 1000;
  return {
    total: seconds(airtimeMs),
    used: seconds(dutyCycle.usedMs(now)),
    allowance: seconds(dutyCycle.allowanceMs),
    limited: isLimited,
  };
}

/** What is worth telling at once. Counters and link measurements wait for the heartbeat. */
export function newsIn(state: NodeState): string {
  const { status, x, members, parent, neighbours, sensorFaults, faults, airtime } = state;
  const links = neighbours.map(({ link, open, trouble }) => [link, open, trouble]);
  return JSON.stringify([
    status,
    x,
    members,
    parent,
    links,
    sensorFaults,
    faults,
    airtime?.limited,
    state.latest,
    state.share?.rate,
    state.loop?.safe,
  ]);
}
