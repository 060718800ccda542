import { setTimeout as sleep } from 'node:timers/promises';
import {
  type HardwareLink,
  type HardwareLinkOptions,
  linkByBroker,
  linkByPort,
} from '../firmware/links/hardware-link.ts';
import { type BrokerFlags, readBrokerAccess } from '../firmware/links/mqtt/broker-access.ts';
import { findNode, splitAssignment } from '../firmware/links/port-plan.ts';
import { logLine as log } from '../firmware/node/standard-streams.ts';
import { type Change, ChangeLog } from '../sim/change-log.ts';
import { nextSnapshotMs, snapshotOf } from '../sim/engine/observer.ts';
import { Simulation } from '../sim/engine/simulation.ts';
import type { Result } from '../src/harness/result.ts';
import type { Snapshot } from '../src/harness/snapshot.ts';
import { BROADCAST } from '../src/runtime/radio/radio-plan.ts';
import { addressOf } from '../src/runtime/wire/inspect-frame.ts';
import { InputError } from '../src/scenario/input-error.ts';
import { refuseOpen } from '../src/scenario/open/refuse-open.ts';
import type { Scenario } from '../src/scenario/scenario.ts';

/** Virtual time follows the clock in steps of about this, so a frame is at most this late. */
const STEP_MS = 2;
/** A simulation that has fallen behind catches up in slices, so that the port is read in between. */
const SLICE_MS_MAX = 100;
const BEHIND_MS_MAX = 1000;
const SILENT_MS_MAX = 10_000;
/** After the verdict the fleet runs on, and longer while the device has yet to acknowledge it. */
const LINGER_PERIODS = 10;
const LINGER_MS_MIN = 1000;
const UNACKNOWLEDGED_MS_MAX = 30_000;

export interface HardwareOptions extends Omit<BrokerFlags, 'mqtt'> {
  /** `ID=PATH` or `ID=URL`. */
  hardware: string;
  baud: number;
  seed: number;
  observe?(snapshot: Snapshot): void;
  log?(change: Change): void;
}

function openLink(
  address: string,
  flags: HardwareOptions,
  options: HardwareLinkOptions,
): Promise<HardwareLink> | HardwareLink {
  const mqtt = address.includes('://') ? address : undefined;
  const access = readBrokerAccess({ ...flags, mqtt }, '--hardware');
  return access ? linkByBroker(access, options) : linkByPort(address, flags.baud, options);
}

/** Runs a fleet in real time, with one node on a real port or broker and all the others simulated. */
export async function runWithHardware(scenario: Scenario, options: HardwareOptions): Promise<Result> {
  refuseOpen(scenario, '--hardware plays the listed neighbours of one node');
  const [id, address] = splitAssignment(options.hardware, scenario.ids);
  if (id === undefined || address === '') {
    throw new InputError('--hardware: expected ID=PATH or ID=mqtt://HOST, as in 3=/dev/ttyUSB0.');
  }
  const node = findNode(scenario, '--hardware', id);
  if (node === scenario.loop?.node) {
    throw new InputError(
      `--hardware: node ${id} closes the loop, and the simulated plant cannot reach a device.`,
    );
  }
  const neighbours = new Set(scenario.plans[node].links.neighbours.map(({ index }) => index));
  if (neighbours.size === 0) throw new InputError(`--hardware: node ${id} has no neighbour to simulate.`);

  const simulation = new Simulation(scenario, {
    seed: options.seed,
    log: options.log && new ChangeLog(scenario.ids, options.log),
    outside: { node, send: (frame, length) => link.send(frame, length) },
  });
  let isHeard = false;
  const deliver = (frame: Uint8Array): void => {
    const ends = addressOf(frame, frame.length);
    if (ends?.from !== node || !(neighbours.has(ends.to) || ends.to === BROADCAST)) return;
    if (!isHeard) log(`node ${id} is heard`);
    isHeard = true;
    simulation.inject(ends.to, frame, frame.length);
  };
  const link = await openLink(address, options, { scenario, node, deliver, log });
  const silence = `no frame has come from node ${id}. Is "motewise node" running there, with --id ${id}?`;
  const reminder = setTimeout(() => isHeard || log(silence), SILENT_MS_MAX);
  try {
    const result = await runInRealTime(scenario, simulation, node, options.observe);
    // The others can finish without a node that only relays, and that would prove nothing about it.
    if (!isHeard) throw new Error(silence);
    return result;
  } finally {
    clearTimeout(reminder);
    await link.close();
  }
}

async function runInRealTime(
  scenario: Scenario,
  simulation: Simulation,
  device: number,
  observe: HardwareOptions['observe'],
): Promise<Result> {
  const startedAt = performance.now();
  let hasLagged = false;
  const nextMs = async (): Promise<number> => {
    await sleep(STEP_MS);
    const clockMs = performance.now() - startedAt;
    if (!hasLagged && clockMs - simulation.now > BEHIND_MS_MAX) {
      hasLagged = true;
      log('warning: the simulated nodes have fallen behind real time, so the device sees a slow fleet');
    }
    return Math.min(clockMs, simulation.now + SLICE_MS_MAX);
  };

  for (let snapshotMs = 0; !simulation.status; ) {
    const untilMs = await nextMs();
    while (observe && !simulation.status && snapshotMs <= untilMs) {
      simulation.advance(snapshotMs);
      if (!simulation.status) observe(snapshotOf(scenario, simulation));
      snapshotMs = nextSnapshotMs(scenario, snapshotMs, simulation.judge.replayedRows);
    }
    simulation.advance(untilMs);
  }
  observe?.(snapshotOf(scenario, simulation));
  const result = simulation.result();
  const endMs = simulation.now + Math.max(LINGER_MS_MIN, LINGER_PERIODS * scenario.network.periodMs);
  const isOwed = (): boolean =>
    scenario.plans[device].links.neighbours.some(({ index }) =>
      simulation.nodes[index].agent?.neighbours.some((link) => link.index === device && link.sending),
    );
  while (simulation.now < endMs + (isOwed() ? UNACKNOWLEDGED_MS_MAX : 0)) simulation.runOn(await nextMs());
  return result;
}
