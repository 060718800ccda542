import { randomUUID } from 'node:crypto';
import { signerOf } from '../firmware/links/frame-key.ts';
import { PacedAgent } from '../src/runtime/radio/paced-agent.ts';
import { BROADCAST } from '../src/runtime/radio/radio-plan.ts';
import { TransmitQueue } from '../src/runtime/radio/transmit-queue.ts';
import type { NodeStatus } from '../src/runtime/status.ts';
import { LiveRows } from '../src/scenario/fit/live-rows.ts';
import { InputError } from '../src/scenario/input-error.ts';
import { refuseOpen } from '../src/scenario/open/refuse-open.ts';
import type { Scenario } from '../src/scenario/scenario.ts';
import { quote } from '../src/scenario/wording.ts';
import { createAgent } from '../src/solvers/create-agent.ts';
import { type Share, shareOf } from './share.ts';

const WARNINGS_MAX = 1000;

/** A date is text, a `Date` (which counts as UTC) or Unix time. */
export type Readings = Readonly<Record<string, number | string | boolean | Date>>;

export interface AgentOptions {
  /** Carries a frame to the neighbour with this id, or loses it. The frame is yours to keep. */
  send(to: string, frame: Uint8Array): void;
  /** With `network.radio`: carries one frame to all neighbours. Left out, each gets its own by `send`. */
  broadcast?(frame: Uint8Array): void;
  /** With `network.radio`: the agent's `airtime` when the last run of this node ended, if that was within an hour. */
  airtime?: number;
  /** The fleet's key, as a `--key-file` holds it. Frames then carry an HMAC. */
  key?: string | Uint8Array;
  /** Makes a test repeatable. A real device must never use one seed twice, so leave it out there. */
  seed?: string;
}

/** One node. It has no timer of its own: `now` is milliseconds on any clock that never runs backwards. */
export interface Agent {
  /** A copy of the estimate, in the order of the scenario's `variables`. */
  readonly x: number[];
  /** Under the gossip, round and push solvers, which cannot tell when they are done, it stays `solving`. */
  readonly status: NodeStatus;
  /** How many nodes the last answer covered; 0 where the solver cannot know. */
  readonly members: number;
  /** With `network.radio`: the seconds of sending that count against the duty cycle, as of the last call. */
  readonly airtime: number;
  /** Only in a scenario of `kind: share`. */
  readonly share?: Share;
  /** When `tick` is next due. Any other call may bring it forward. */
  nextWake(): number;
  tick(now: number): void;
  /** Takes a frame from any neighbour. A bad one is dropped. */
  receive(now: number, frame: Uint8Array): void;
  /**
   * Adds a row to the window of a scenario with `samples`. False if the rules for rows leave it out. From readings
   * by the name of their column, the terms are worked out. A list is the row itself: the features, then any weight.
   */
  addSample(now: number, features: readonly number[] | Readings, target: number | string): boolean;
  /** With `problem.loop`, at its node: what to apply to the plant now. Any call may change it. */
  readonly input: number[] | undefined;
  /** Gives that node the plant's state. Call it every `loop.every` seconds. */
  measure(now: number, state: readonly number[]): void;
  /** Learns the constraint a·x ≤ b, in a scenario with `problem.revealed`. */
  reveal(now: number, a: readonly number[], b: number): void;
}

function insistOnLength(name: string, values: readonly number[], length: number): void {
  if (values.length !== length)
    throw new InputError(`${name} has ${values.length} numbers, and needs ${length}.`);
}

function rowOf(rows: LiveRows, features: readonly number[] | Readings): number[] | string {
  const { columns, design } = rows.layout;
  if (Symbol.iterator in features) {
    const list = [...(features as readonly number[])];
    const width = design?.terms.length ?? columns.length - 1;
    if (list.length !== width && design?.derived.length)
      throw new InputError(
        `features has ${list.length} numbers, and needs ${width}. To have the terms worked out, give the readings by name, as in { ${columns[0]}: 1 }.`,
      );
    insistOnLength('features', list, width);
    return rows.workedOut(list);
  }
  const readings = columns
    .slice(0, -1)
    .map((name) => (Object.hasOwn(features, name) ? (features as Readings)[name] : undefined));
  return rows.features(readings.map((reading) => (reading instanceof Date ? reading.toJSON() : reading)));
}

export function startAgent(scenario: Scenario, index: number, options: AgentOptions): Agent {
  const { send, broadcast, airtime = 0, key, seed } = options;
  if (!(airtime >= 0 && airtime < Infinity))
    throw new InputError(`airtime must be seconds, 0 or more, not ${airtime}.`);
  refuseOpen(scenario, 'a link of your own does not tell an agent who comes and goes');
  const plan = scenario.plans[index];
  const outbox: [to: number, frame: Uint8Array][] = [];
  const post = (to: number, frame: Uint8Array, length: number): void =>
    void outbox.push([to, frame.slice(0, length)]);
  const bootSeed = seed === undefined ? randomUUID() : `${seed}/${plan.id}`;
  const agent = createAgent(plan, {
    seed: bootSeed,
    send(to, frame, length) {
      if (!queue) post(to, frame, length);
      else if (to !== BROADCAST || broadcast) queue.push(to, frame, length);
      else
        for (const { index, outgoing } of plan.links.neighbours)
          if (outgoing) queue.push(index, frame, length);
    },
    sign: key === undefined ? undefined : signerOf(Buffer.from(key as string), 'the key'),
  });
  const { radio } = plan.links;
  const queue: TransmitQueue | undefined =
    radio && new TransmitQueue(plan.links, radio, agent.frameBytesMax, bootSeed);
  const timed = queue ? new PacedAgent(agent, queue, post) : agent;
  const { samples, warnings } = scenario;
  const warn = (warning: string): void => {
    const line = `node ${quote(plan.id)}: ${warning}`;
    if (warnings.length < WARNINGS_MAX && !warnings.includes(line)) warnings.push(line);
  };
  const rows = samples && new LiveRows(samples, warn);
  let latest = 0;
  let earlierAirtimeMs = 1000 * airtime;

  // Frames leave once the core has returned, so `send` may deliver them at once, even back to this agent.
  function call<T>(now: number, action: (wholeMs: number) => T): T {
    if (!(now >= 0 && now < Infinity))
      throw new InputError(`now must be a time in milliseconds, not ${now}.`);
    latest = Math.max(latest, Math.floor(now));
    if (earlierAirtimeMs > 0) queue?.dutyCycle.spend(latest, earlierAirtimeMs);
    earlierAirtimeMs = 0;
    const result = action(latest);
    for (const [to, frame] of outbox.splice(0)) {
      if (to === BROADCAST) broadcast?.(frame);
      else send(scenario.ids[to], frame);
    }
    return result;
  }

  return {
    get x() {
      return Array.from(agent.standing.x);
    },
    get status() {
      return agent.standing.status;
    },
    get members() {
      return agent.standing.members;
    },
    get airtime() {
      return queue ? (earlierAirtimeMs + queue.dutyCycle.usedMs(latest)) / 1000 : 0;
    },
    ...(agent.share && plan.share && { share: shareOf(agent.share, plan.share, call) }),
    nextWake: () => timed.nextWake(),
    tick: (now) => call(now, (ms) => timed.tick(ms)),
    receive: (now, frame) => void call(now, (ms) => agent.receive(ms, frame)),
    addSample(now, features, target) {
      if (!rows) throw new InputError(`${scenario.file} has no "samples" section, so it takes no rows.`);
      const [row, last] = [rowOf(rows, features), rows.target(target)];
      for (const part of [row, last]) if (typeof part === 'string') warn(`a row was left out, as ${part}.`);
      return call(
        now,
        (ms) => typeof row !== 'string' && typeof last !== 'string' && agent.addSample(ms, row, last),
      );
    },
    get input() {
      return agent.loop && scenario.loop?.node === index ? Array.from(agent.loop.input) : undefined;
    },
    measure(now, state) {
      if (scenario.loop?.node !== index)
        throw new InputError(`node ${quote(plan.id)} is not the problem.loop.node of ${scenario.file}.`);
      insistOnLength('state', state, scenario.loop.plan.initial.length);
      if (!call(now, (ms) => agent.measure(ms, state))) throw new InputError('the state must be finite.');
    },
    reveal(now, a, b) {
      if (!plan.problem.revealedMax) {
        throw new InputError(`${scenario.file} leaves no room for new constraints. Set problem.revealed.`);
      }
      insistOnLength('a', a, plan.problem.dimension);
      if (![...a, b].every(Number.isFinite)) throw new InputError('a and b must be finite.');
      call(now, (ms) => agent.reveal(ms, a, b));
    },
  };
}
