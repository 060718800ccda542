import type { ChildProcess } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { connectBroker } from '../firmware/links/mqtt/connect.ts';
import { startEmbeddedBroker } from '../firmware/links/mqtt/embedded-broker.ts';
import { fleetFilter, parseTopic } from '../firmware/links/mqtt/topics.ts';
import type { NodeState } from '../firmware/node/state/node-state.ts';
import { solvePooled } from '../src/harness/optimum/pooled.ts';
import { loadScenario } from '../src/scenario/load-scenario.ts';
import type { Figure } from './figure.ts';
import { cpuMs, Programs, readJsonLines, residentMiB, until } from './live/programs.ts';
import { writeSyntheticFit } from './synthetic-fit.ts';

const CROWD = fileURLToPath(new URL('./live/crowd.js', import.meta.url));
const SHAPE = { nodes: 200, rowsPerNode: 20, variables: 10 };
const PROCESSES = 8;
const SETTLED_MS = 20_000;

/** Messages, and their bytes as PUBLISH packets. */
class Tally {
  messages = 0;
  bytes = 0;

  add(topic: string, payload: Buffer): void {
    const rest = 2 + Buffer.byteLength(topic) + payload.length;
    this.messages++;
    this.bytes += 1 + Math.ceil(Math.log2(rest + 1) / 7) + rest;
  }
}

export async function startMosquitto(programs: Programs): Promise<{ url: string; child: ChildProcess }> {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  const program = folders.map((folder) => join(folder, 'mosquitto')).find((path) => existsSync(path));
  if (!program) throw new Error('this needs Mosquitto: sudo apt-get install mosquitto');
  // Mosquitto cannot pick a free port itself.
  const { url, close } = await startEmbeddedBroker();
  await close();
  const config = join(programs.folder, 'mosquitto.conf');
  writeFileSync(
    config,
    `listener ${new URL(url).port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n`,
  );
  return { url, child: programs.start(program, ['-c', config]) };
}

/** 200 nodes in 8 processes fit 10 variables through one Mosquitto. All is measured by one more client, from outside. */
export async function measure(): Promise<Figure[]> {
  const programs = new Programs();
  const mosquitto = await startMosquitto(programs);
  const observer = connectBroker(mosquitto, () => {});
  try {
    const { nodes } = SHAPE;
    const file = writeSyntheticFit(programs.folder, SHAPE, { network: { topology: 'expander', nodes } });
    const states = new Map<string, NodeState>();
    let tallies = { inbox: new Tally(), state: new Tally() };
    observer.on('message', (name, payload) => {
      const topic = parseTopic(name);
      if (topic?.kind === 'state') states.set(topic.id, JSON.parse(payload.toString()));
      if (topic && topic.kind !== 'availability') tallies[topic.kind].add(name, payload);
    });
    await until('Mosquitto is up', () => observer.connected);
    await observer.subscribeAsync(fleetFilter());
    const emptyMiB = residentMiB(mosquitto.child);

    let linked = 0;
    const crowds = Array.from({ length: PROCESSES }, (_, first) =>
      programs.start(process.execPath, [CROWD, file, mosquitto.url, `${first}`, `${PROCESSES}`]),
    );
    for (const crowd of crowds) readJsonLines(crowd, () => linked++);
    await until('every node is connected', () => linked === PROCESSES);
    tallies = { inbox: new Tally(), state: new Tally() };
    const [startedAt, cpuBefore] = [performance.now(), cpuMs(mosquitto.child)];
    for (const crowd of crowds) crowd.stdin?.write('start\n');
    await until(
      'every node has converged',
      () => [...states.values()].filter(({ status }) => status === 'converged').length === nodes,
    );
    const [solvingMs, brokerMs] = [performance.now() - startedAt, cpuMs(mosquitto.child) - cpuBefore];
    const solving = tallies;
    tallies = { inbox: new Tally(), state: new Tally() };
    await sleep(SETTLED_MS);

    const optimum = solvePooled((await loadScenario(file)).plans.map(({ problem }) => problem)).x;
    const errors = [...states.values()].map(({ x }) =>
      Math.hypot(...x.map((entry, i) => (entry ?? Number.NaN) - optimum[i])),
    );
    const aMinute = 60_000 / SETTLED_MS / nodes;
    const figure = (name: string, value: number, unit: string): Figure => ({
      name: `${nodes} nodes on Mosquitto: ${name}`,
      value,
      unit,
    });
    return [
      {
        ...figure('worst error', Math.max(...errors) / Math.hypot(...optimum), 'relative'),
        target: { atMost: 1e-8 },
      },
      figure('time to converge', solvingMs / 1000, 's'),
      figure('frames to converge', solving.inbox.messages / nodes, 'a node'),
      figure('their MQTT bytes', solving.inbox.bytes / nodes, 'a node'),
      figure('states to converge', solving.state.messages / nodes, 'a node'),
      figure('frames just after', tallies.inbox.messages * aMinute, 'a node and minute'),
      figure('states just after', tallies.state.messages * aMinute, 'a node and minute'),
      figure('MQTT bytes of a state', tallies.state.bytes / tallies.state.messages, 'bytes'),
      figure(
        "the broker's time a message",
        (1000 * brokerMs) / (solving.inbox.messages + solving.state.messages),
        'µs',
      ),
      figure("the broker's memory a node", (1024 * (residentMiB(mosquitto.child) - emptyMiB)) / nodes, 'KiB'),
    ];
  } finally {
    await observer.endAsync(true);
    await programs.close();
  }
}
