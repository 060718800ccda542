import { randomUUID } from 'node:crypto';
import { signerOf } from '../firmware/links/frame-key.ts';
import type { NodeStatus } from '../src/runtime/status.ts';
import { targetOf } from '../src/scenario/data/target.ts';
import { InputError } from '../src/scenario/input-error.ts';
import type { Scenario } from '../src/scenario/scenario.ts';
import { createAgent } from '../src/solvers/create-agent.ts';

export interface AgentOptions {
  /** Carries a frame to the neighbour with this id, or loses it. The frame is yours to keep. */
  send(to: string, frame: Uint8Array): void;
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
  /** When `tick` is next due. Any other call may bring it forward. */
  nextWake(): number;
  tick(now: number): void;
  /** Takes a frame from any neighbour. A bad one is dropped. */
  receive(now: number, frame: Uint8Array): void;
  /** Adds a row to the window of a scenario with `samples`. False, and left out, if a value is not finite. */
  addSample(now: number, features: readonly number[], target: number | string): boolean;
  /** Learns the constraint a·x ≤ b, in a scenario with `problem.revealed`. */
  reveal(now: number, a: readonly number[], b: number): void;
}

function insistOnLength(name: string, values: readonly number[], length: number): void {
  if (values.length !== length)
    throw new InputError(`${name} has ${values.length} numbers, and needs ${length}.`);
}

export function startAgent(scenario: Scenario, index: number, { send, key, seed }: AgentOptions): Agent {
  const plan = scenario.plans[index];
  const outbox: [to: string, frame: Uint8Array][] = [];
  const agent = createAgent(plan, {
    seed: seed === undefined ? randomUUID() : `${seed}/${plan.id}`,
    send: (to, frame, length) => outbox.push([scenario.ids[to], frame.slice(0, length)]),
    sign: key === undefined ? undefined : signerOf(Buffer.from(key as string), 'the key'),
  });
  let latest = 0;

  // Frames leave once the core has returned, so `send` may deliver them at once, even back to this agent.
  function call<T>(now: number, action: (wholeMs: number) => T): T {
    if (!(now >= 0 && now < Infinity))
      throw new InputError(`now must be a time in milliseconds, not ${now}.`);
    latest = Math.max(latest, Math.floor(now));
    const result = action(latest);
    for (const [to, frame] of outbox.splice(0)) send(to, frame);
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
    nextWake: () => agent.nextWake(),
    tick: (now) => call(now, (ms) => agent.tick(ms)),
    receive: (now, frame) => void call(now, (ms) => agent.receive(ms, frame)),
    addSample(now, features, target) {
      const { samples } = scenario;
      if (!samples) throw new InputError(`${scenario.file} has no "samples" section, so it takes no rows.`);
      insistOnLength('features', features, samples.columns.length - 1);
      return call(now, (ms) => agent.addSample(ms, features, targetOf(samples.target, target)));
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
