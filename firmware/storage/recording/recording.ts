import { createRequire } from 'node:module';
import * as v from 'valibot';
import type { Agent } from '../../../src/runtime/agent.ts';
import type { OpenAgent } from '../../../src/runtime/membership/open-agent.ts';
import { crc32 } from '../../../src/runtime/wire/crc32.ts';

// A recording is a sequence of sealed CBOR items: a header, then one step for each call of the agent.

export const FORMAT = 'motewise recording';
export const VERSION = 1;
export const RECORDING_BYTES_MAX = 2 ** 28;

export function programVersion(): string {
  // The manifest is one folder further up from the built file than from its source.
  const manifest = import.meta.url.endsWith('.ts') ? '../../../package.json' : '../../../../package.json';
  return createRequire(import.meta.url)(manifest).version;
}

export const Envelope = v.object({ format: v.literal(FORMAT), version: v.number() });

export const Header = v.object({
  program: v.string(),
  fleet: v.string(),
  ids: v.array(v.string()),
  variables: v.array(v.string()),
  seed: v.string(),
  /** Whether frames carry a tag. The key is never recorded. */
  signed: v.boolean(),
  /** The `NodePlan`, without what a custom module built. */
  plan: v.looseObject({
    id: v.string(),
    links: v.looseObject({ index: v.number(), fingerprint: v.number() }),
    problem: v.looseObject({ cost: v.looseObject({ kind: v.string() }) }),
    solver: v.looseObject({ name: v.string() }),
  }),
});
export type Header = v.InferOutput<typeof Header>;

const now = v.pipe(v.number(), v.safeInteger());
const numbers = v.instance(Float64Array);

export const SHARE_CALLS = ['advance', 'setJob', 'closeJob', 'setDate', 'setTariff', 'setLoad'] as const;

const Input = v.union([
  v.strictTuple([v.literal('tick'), now]),
  v.strictTuple([v.literal('receive'), now, v.instance(Uint8Array)]),
  /** The features, then the target. */
  v.strictTuple([v.literal('sample'), now, numbers]),
  v.strictTuple([v.literal('suspect'), now, v.number()]),
  /** In an open fleet: the address, then the side. */
  v.strictTuple([v.picklist(['meet', 'part']), now, numbers]),
  /** a, then b. */
  v.strictTuple([v.literal('reveal'), now, numbers]),
  v.strictTuple([v.literal('measure'), now, numbers]),
  /** A call of a `Sharer`, with its other arguments. A tariff is its dates, then its prices. */
  v.strictTuple([v.literal('share'), now, v.picklist(SHARE_CALLS), numbers]),
  v.strictTuple([v.literal('resume'), now, numbers]),
]);
export type Input = v.InferOutput<typeof Input>;

/** An input, the tags that the host computed during it, and the `Witness` digest after it. */
export const Step = v.strictTuple([Input, v.instance(Uint8Array), v.number()]);
export type Step = v.InferOutput<typeof Step>;

/** Recording and replaying both call the agent through this, so they cannot call it differently. */
export function applyInput(agent: Agent, input: Input): unknown {
  switch (input[0]) {
    case 'tick':
      return agent.tick(input[1]);
    case 'receive':
      return agent.receive(input[1], input[2], input[2].length);
    case 'sample':
      return agent.addSample(input[1], input[2].subarray(0, -1), input[2][input[2].length - 1]);
    case 'suspect':
      return agent.suspect(input[1], input[2]);
    case 'meet':
    case 'part':
      return (agent as OpenAgent)[input[0]](input[1], input[2][0], input[2][1]);
    case 'reveal':
      return agent.reveal(input[1], input[2].subarray(0, -1), input[2][input[2].length - 1]);
    case 'measure':
      return agent.measure(input[1], input[2]);
    case 'share': {
      const [, at, call, rest] = input;
      if (call !== 'setTariff') return agent.share?.[call](at, rest[0], rest[1], rest[2]);
      return agent.share?.setTariff(at, {
        fromMs: rest.slice(0, rest.length >> 1),
        values: rest.slice(rest.length >> 1),
      });
    }
    case 'resume':
      return agent.resume(input[2]);
  }
}

/** A running digest of all that an agent shows: its frames, estimate, status and timer. */
export class Witness {
  private readonly folded = new Float64Array(3);
  private readonly foldedBytes = new Uint8Array(this.folded.buffer);

  sent(to: number, frame: Uint8Array, length: number): void {
    this.fold(to, crc32(frame, length));
  }

  /** Call after each input. */
  digest(agent: Agent): number {
    const { x, status, members } = agent.standing;
    this.fold(members, crc32(new Uint8Array(x.buffer, x.byteOffset, x.byteLength), x.byteLength));
    this.fold(agent.nextWake(), crc32(Buffer.from(status), status.length));
    return this.folded[0];
  }

  private fold(a: number, b: number): void {
    this.folded[1] = a;
    this.folded[2] = b;
    this.folded[0] = crc32(this.foldedBytes, this.foldedBytes.length);
  }
}
