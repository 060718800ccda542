import type { Agent } from '../../../src/runtime/agent.ts';
import type { Host } from '../../../src/runtime/host.ts';
import type { Tariff } from '../../../src/runtime/lease/share-plan.ts';
import type { Sharer } from '../../../src/runtime/lease/sharer.ts';
import type { Scenario } from '../../../src/scenario/scenario.ts';
import { createAnyAgent } from '../../../src/solvers/create-any-agent.ts';
import type { Log } from '../../links/transport.ts';
import { seal } from '../sealed-cbor.ts';
import {
  applyInput,
  FORMAT,
  type Input,
  programVersion,
  SHARE_CALLS,
  VERSION,
  Witness,
} from './recording.ts';
import { RecordingFile } from './recording-file.ts';

export interface RecorderOptions {
  file: string;
  scenario: Scenario;
  index: number;
  host: Host;
  log: Log;
}

export interface Recorder {
  /** The node's agent. Every input that it is given goes into the file. */
  readonly agent: Agent;
  /** Why recording has stopped. The agent runs on. */
  readonly fault: string | undefined;
  close(): Promise<void>;
}

export function startRecording({ file, scenario, index, host, log }: RecorderOptions): Recorder {
  const witness = new Witness();
  const tags: number[] = [];
  const sign: Host['sign'] = (tag, session, frame, length, claimAt) => {
    host.sign?.(tag, session, frame, length, claimAt);
    tags.push(...tag);
  };
  const plan = scenario.plans[index];
  const agent = createAnyAgent(plan, {
    seed: host.seed,
    sign: host.sign && sign,
    send(to, frame, length) {
      witness.sent(to, frame, length);
      host.send(to, frame, length);
    },
  });

  const output = new RecordingFile(file, log);
  const { name: fleet, ids, variables } = scenario;
  const cost = plan.problem.cost.kind === 'custom' ? { kind: 'custom' } : plan.problem.cost;
  const header = {
    format: FORMAT,
    version: VERSION,
    program: programVersion(),
    fleet,
    ids,
    variables,
    seed: host.seed,
    signed: host.sign !== undefined,
    plan: { ...plan, problem: { ...plan.problem, cost } },
  };
  output.append(seal(header, true));

  const record = (...input: Input): unknown => {
    try {
      return applyInput(agent, input);
    } finally {
      // An input that makes the agent throw is the one most worth having.
      const signed = Buffer.from(tags.splice(0));
      if (!output.hasEnded) output.append(seal([input, signed, witness.digest(agent)]));
    }
  };
  const joined = (row: ArrayLike<number>, last: number) => Float64Array.from([...Array.from(row), last]);
  const shareCall = (call: (typeof SHARE_CALLS)[number], now: number, rest: (number | Tariff)[]): unknown => {
    const numbers = rest.flatMap((part) =>
      typeof part === 'number' ? part : [...Array.from(part.fromMs), ...Array.from(part.values)],
    );
    return record('share', now, call, Float64Array.from(numbers));
  };
  const recordedShare = (share: Sharer, key: string | symbol): unknown => {
    const call = SHARE_CALLS.find((name) => name === key);
    return call
      ? (now: number, ...rest: (number | Tariff)[]) => shareCall(call, now, rest)
      : Reflect.get(share, key);
  };
  const recorded: Record<string | symbol, unknown> = {
    share: agent.share && new Proxy(agent.share, { get: recordedShare }),
    tick: (now: number) => record('tick', now),
    receive: (now: number, bytes: Uint8Array, length: number) =>
      record('receive', now, Buffer.from(bytes.subarray(0, length))),
    addSample: (now: number, features: ArrayLike<number>, target: number) =>
      record('sample', now, joined(features, target)),
    suspect: (now: number, neighbour: number) => record('suspect', now, neighbour),
    meet: (now: number, address: number, side: number) => record('meet', now, Float64Array.of(address, side)),
    part: (now: number, address: number, side: number) => record('part', now, Float64Array.of(address, side)),
    reveal: (now: number, a: ArrayLike<number>, b: number) => record('reveal', now, joined(a, b)),
    measure: (now: number, state: ArrayLike<number>) => record('measure', now, Float64Array.from(state)),
    resume: (x: ArrayLike<number>) => record('resume', 0, Float64Array.from(x)),
  };
  return {
    agent: new Proxy(agent, { get: (_, key) => recorded[key] ?? Reflect.get(agent, key) }),
    get fault() {
      return output.fault;
    },
    close: () => output.close(),
  };
}
