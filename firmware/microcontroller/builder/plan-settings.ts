import { createHash } from 'node:crypto';
import { InputError } from '../../../src/scenario/input-error.ts';
import type { Samples, Scenario } from '../../../src/scenario/scenario.ts';
import { printable, quote } from '../../../src/scenario/wording.ts';
import { createAgent } from '../../../src/solvers/create-agent.ts';
import { pacedByLinks } from '../../links/registry.ts';
import { portLink } from '../../links/serial/serial-kind.ts';
import { portablePlan } from '../node-script.ts';
import type { PinSamples, Settings } from '../program/settings.ts';
import type { NamedTarget } from './target.ts';

const HMAC_BLOCK_BYTES = 64;

export interface NodeOptions {
  id: string;
  target: NamedTarget;
  baud: number;
  key?: Uint8Array;
}

export function planSettings(scenario: Scenario, { id, target, baud, key }: NodeOptions): Settings {
  const own = portablePlan(scenario, id);
  refuseDriving(scenario, own.links.index);
  const peers = own.links.neighbours.map(({ index }) => index);
  const plan = pacedByLinks(own, [portLink({ path: 'UART', baud, peers }, peers.length)]);
  const { arenaBytes } = createAgent(plan, { seed: 'build', send() {}, sign: key && (() => {}) });
  return {
    plan,
    arenaBytes,
    neighbourIds: peers.map((index) => scenario.ids[index]),
    variables: scenario.variables,
    key: key && keyBlockOf(key),
    samples: scenario.samples && planPins(scenario.file, scenario.samples, target),
  };
}

/** Such a node would solve, and leave its device undriven without a word. */
function refuseDriving({ file, ids, loop, outputs, site }: Scenario, index: number): void {
  const meter = site?.feeds.meters.find(({ nodes }) => nodes.length === 1 && nodes[0] === index);
  if (meter) {
    throw new InputError(
      `${file}: problem.limits[${meter.limit}].meter: only node ${quote(ids[index])} reads it, and an image follows no topic. Let a node that runs \`motewise node\` read it.`,
    );
  }
  const key = loop?.node === index ? 'problem.loop' : outputs?.[index].length ? 'outputs' : undefined;
  if (key === undefined) return;
  throw new InputError(
    `${file}: ${key}: node ${quote(ids[index])} drives a device, and an image has no outputs. Run that node with \`motewise node\`.`,
  );
}

/** RFC 2104, section 2. */
function keyBlockOf(key: Uint8Array): Uint8Array {
  const block = new Uint8Array(HMAC_BLOCK_BYTES);
  block.set(key.length > HMAC_BLOCK_BYTES ? createHash('sha256').update(key).digest() : key);
  return block;
}

function planPins(file: string, samples: Samples, { name: chip, analogPins }: NamedTarget): PinSamples {
  const { everyMs, sources, target } = samples;
  if (analogPins === 0) {
    throw new InputError(
      `${file}: samples: an image takes live rows from analog pins, and ${chip} has none.`,
    );
  }
  if (target.kind === 'label') {
    throw new InputError(
      `${file}: samples: an image reads only analog pins, and a label cannot come from one.`,
    );
  }
  const columns = samples.columns.map((name, i) => {
    const source = sources.get(name);
    if (samples.design?.dates[i]?.isClock)
      throw new InputError(
        `${file}: problem.features: an image has no calendar, so it cannot work out daily(${printable(name)}).`,
      );
    const pin = Number(source?.kind === 'pin' ? /^A(\d+)$/i.exec(source.pin)?.[1] : undefined);
    if (source && pin < analogPins)
      return { name, pin, scale: source.scale, offset: source.offset, rule: samples.rules[i] };
    throw new InputError(
      `${file}: samples.columns.${printable(name)}: an image reads only analog pins. Give it a pin from A0 to A${analogPins - 1}.`,
    );
  });
  return { everyMs, columns, target };
}
