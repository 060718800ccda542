// The program of each process that `up` starts: a device, with the scenario's faults on what it sends.
import { on } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { readSigner } from '../../firmware/links/frame-key.ts';
import { brokerLink } from '../../firmware/links/mqtt/mqtt-kind.ts';
import { pacedByLinks } from '../../firmware/links/registry.ts';
import { portLink } from '../../firmware/links/serial/serial-kind.ts';
import { udpLink } from '../../firmware/links/udp/udp-kind.ts';
import { Device, loadOpenFleet, type Part } from '../../firmware/node/device.ts';
import { Faults } from '../../src/harness/network/faults.ts';
import { blankView, type NodeView, showAgent } from '../../src/harness/node-view.ts';
import { brief } from '../../src/harness/share/briefing.ts';
import type { Host } from '../../src/runtime/host.ts';
import { addressOfId } from '../../src/runtime/membership/address.ts';
import { BROADCAST } from '../../src/runtime/radio/radio-plan.ts';
import type { NodePlan } from '../../src/solvers/node-plan.ts';
import { machineMs, type Order, type Report, type Setup } from './orders.ts';

const LINK_POLL_MS = 10;

let originMs: number | undefined;
let device: Device | undefined;

function report(message: Report, sent = (): void => {}): void {
  if (process.connected) process.send?.(message, sent);
}

async function stop(): Promise<never> {
  await device?.close();
  process.exit();
}

async function resolvePlan(plan: Setup['plan']): Promise<NodePlan> {
  if (!('file' in plan)) return plan;
  const { loadScenario } = await import('../../src/scenario/load-scenario.ts');
  const { plans, ids } = await loadScenario(plan.file, { solver: plan.solver, only: plan.id });
  return plans[ids.indexOf(plan.id)];
}

function withFaults(
  send: Host['send'],
  faults: Faults,
  { index, neighbours }: NodePlan['links'],
  nodeAt: (address: number) => number,
): Host['send'] {
  const sendToOne: Host['send'] = (to, frame, length) => {
    const now = Math.floor(machineMs() - (originMs ?? 0));
    for (let copies = faults.copies(now, nodeAt(index), nodeAt(to)); copies > 0; copies--) {
      const copy = frame.slice(0, length);
      faults.damage(copy, length);
      setTimeout(() => send(to, copy, length), faults.delayMs());
    }
  };
  return (to, frame, length) => {
    if (to === BROADCAST) for (const neighbour of neighbours) sendToOne(neighbour.index, frame, length);
    else sendToOne(to, frame, length);
  };
}

function viewOf({ agent, radio }: Device): NodeView {
  const { frames, bytes } = radio ?? agent.counters;
  const view = blankView(0);
  showAgent(view, agent);
  return {
    ...view,
    loop: agent.loop && {
      input: agent.loop.input,
      safeCause: agent.loop.safeCause,
      answers: agent.loop.answers,
    },
    frames,
    bytes,
    airtimeMs: radio?.queue.airtimeMs ?? 0,
    iterations: agent.standing.iterations,
    gradients: agent.problem.evaluations,
  };
}

/** In a share, tells the supervisor of each new rate. */
function rateReporter({ agent: { share } }: Device): Part {
  let rate = NaN;
  return {
    agentActed() {
      if (!share || share.rate === rate) return;
      rate = share.rate;
      report({ kind: 'rate', rate });
    },
  };
}

function obey(order: Order, node: Device, faults: Faults): void {
  if (order.kind === 'start') {
    originMs = order.originMs;
    node.start();
  } else if (order.kind === 'event') {
    faults.apply(order.event);
  } else if (order.kind === 'brief') {
    node.feedShare((share, now) => brief(share, now, order.briefing));
  } else if (order.kind === 'sample') {
    node.addSample(order.features, order.target);
  } else if (order.kind === 'measure') {
    node.measure(order.state);
  } else {
    const die = (): void => void process.kill(process.pid, 'SIGKILL');
    report({ kind: 'view', view: viewOf(node) }, order.kind === 'crash' ? die : undefined);
  }
}

async function serve(): Promise<void> {
  const messages = on(process, 'message');
  const [setup]: [Setup] = (await messages.next()).value;
  const unpaced = await resolvePlan(setup.plan);
  const links = setup.ports.map((port) => portLink(port, unpaced.links.neighbours.length));
  if (setup.broker) links.push(brokerLink(setup.broker));
  if (setup.udp) links.push(udpLink({ ...setup.udp, keyFile: setup.keyFile }));
  const plan = pacedByLinks(unpaced, links);
  const faults = new Faults(setup.network, setup.seed, `${plan.id}/${setup.boot}`);
  const addresses = setup.fleet.ids.map(addressOfId);
  const nodeAt = (address: number): number => (plan.links.isOpen ? addresses.indexOf(address) : address);
  device = new Device({
    fleet: setup.fleet,
    plan,
    open: await loadOpenFleet(plan),
    sign: readSigner(setup),
    clockRate: faults.clockRate(nodeAt(plan.links.index)),
    disturb: (send) => withFaults(send, faults, plan.links, nodeAt),
    told: (state) => report({ kind: 'state', state }),
    // That each of a large fleet's ports has opened is no news.
    log: (message) => (setup.broker || originMs !== undefined) && report({ kind: 'log', message }),
  });
  device.addPart(rateReporter(device));
  for (const link of links) await device.addLink(link);
  report({ kind: 'built' });
  while (!device.isLinked) await sleep(LINK_POLL_MS);
  report({ kind: 'linked' });
  for await (const [order] of messages) obey(order, device, faults);
}

function fail(error: Error): void {
  report({ kind: 'failure', message: error.message }, () => process.exit(1));
}

// The channel closes however the supervisor dies. Ctrl-C reaches the whole group, and is the supervisor's affair.
process
  .once('disconnect', stop)
  .once('SIGTERM', stop)
  .on('SIGINT', () => {})
  .on('uncaughtException', fail);
if (process.connected) serve().catch(fail);
