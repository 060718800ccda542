import { closeSync, openSync, readSync, statSync, writeFileSync } from 'node:fs';
import type { Agent } from '../../../src/runtime/agent.ts';
import type { Host } from '../../../src/runtime/host.ts';
import { InputError } from '../../../src/scenario/input-error.ts';
import type { Scenario } from '../../../src/scenario/scenario.ts';
import { createAgent } from '../../../src/solvers/create-agent.ts';
import type { Log } from '../../links/transport.ts';
import { seal } from '../sealed-cbor.ts';
import { setAside } from '../set-aside.ts';
import {
  applyInput,
  FORMAT,
  type Input,
  programVersion,
  RECORDING_BYTES_MAX,
  VERSION,
  Witness,
} from './recording.ts';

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
  close(): void;
}

export function startRecording({ file, scenario, index, host, log }: RecorderOptions): Recorder {
  const witness = new Witness();
  const tags: number[] = [];
  const sign: Host['sign'] = (tag, session, frame, length) => {
    host.sign?.(tag, session, frame, length);
    tags.push(...tag);
  };
  const plan = scenario.plans[index];
  const agent = createAgent(plan, {
    seed: host.seed,
    sign: host.sign && sign,
    send(to, frame, length) {
      witness.sent(to, frame, length);
      host.send(to, frame, length);
    },
  });

  const tape = new Tape(file, log);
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
  tape.append(seal(header, true));

  const record = (...input: Input): unknown => {
    try {
      return applyInput(agent, input);
    } finally {
      // An input that makes the agent throw is the one most worth having.
      const signed = Buffer.from(tags.splice(0));
      if (!tape.fault) tape.append(seal([input, signed, witness.digest(agent)]));
    }
  };
  const joined = (row: ArrayLike<number>, last: number) => Float64Array.from([...Array.from(row), last]);
  const recorded: Record<string | symbol, unknown> = {
    tick: (now: number) => record('tick', now),
    receive: (now: number, bytes: Uint8Array, length: number) =>
      record('receive', now, Buffer.from(bytes.subarray(0, length))),
    addSample: (now: number, features: ArrayLike<number>, target: number) =>
      record('sample', now, joined(features, target)),
    suspect: (now: number, neighbour: number) => record('suspect', now, neighbour),
    reveal: (now: number, a: ArrayLike<number>, b: number) => record('reveal', now, joined(a, b)),
    resume: (x: ArrayLike<number>) => record('resume', 0, Float64Array.from(x)),
  };
  return {
    agent: new Proxy(agent, { get: (_, key) => recorded[key] ?? Reflect.get(agent, key) }),
    get fault() {
      return tape.fault;
    },
    close: () => tape.close(),
  };
}

/** The file. Each item goes to the system at once, so that even `kill -9` loses nothing. */
class Tape {
  fault: string | undefined;
  private readonly file: string;
  private readonly log: Log;
  private descriptor: number | undefined;
  private bytes = 0;

  constructor(file: string, log: Log) {
    this.file = file;
    this.log = log;
    try {
      // A supervisor restarts a node that crashed, and must not wipe the record of that crash.
      if (statSync(file, { throwIfNoEntry: false })?.size) {
        if (!isRecording(file)) throw new Error('it exists, and is not a recording');
        log(`the earlier recording is kept as ${setAside(file, file)}`);
      }
      this.descriptor = openSync(file, 'w', 0o600);
    } catch (error) {
      throw new InputError(`--record: cannot write ${file}: ${(error as Error).message}`);
    }
  }

  append(item: Buffer): void {
    if (this.descriptor === undefined) return;
    try {
      this.bytes += item.length;
      if (this.bytes > RECORDING_BYTES_MAX)
        throw new Error(`it has reached ${RECORDING_BYTES_MAX >> 20} MiB`);
      writeFileSync(this.descriptor, item);
    } catch (error) {
      this.fault = `recording to ${this.file} has stopped: ${(error as Error).message}`;
      this.log(this.fault);
      this.close();
    }
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}

function isRecording(file: string): boolean {
  const opening = Buffer.alloc(64);
  const descriptor = openSync(file, 'r');
  try {
    readSync(descriptor, opening);
  } finally {
    closeSync(descriptor);
  }
  return opening.includes(`\x66format\x72${FORMAT}`);
}
