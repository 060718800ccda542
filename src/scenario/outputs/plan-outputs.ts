import type { Roster } from '../network/roster.ts';
import type { Place } from '../place.ts';
import type { OutputEntry } from '../schema/output-schema.ts';
import { counted, quote } from '../wording.ts';
import { checkPayload, checkTopic, hasValue } from './template.ts';

/** A command can be lost, and a device can restart, so the last one is repeated. */
const REPEAT_S_DEFAULT = 10;

/** One quantity that a node acts on. */
export type Signal =
  /** It is a grant, so an output never passes it. `least` is 0 where there is none. */
  | { kind: 'rate'; fallback: number; least: number; upper: number }
  | { kind: 'input'; fallback: number; lower: number; upper: number };

export type OutputPlan = OutputEntry & {
  /** Which of the node's signals it carries. */
  channel: number;
  signal: Signal;
  /** 0 for no repeats. */
  everyMs: number;
  /** It can say only on and off. */
  isSwitch: boolean;
  /** Names it in messages. */
  key: string;
};

function checkEntry(entry: OutputEntry, place: Place): void {
  if (entry.kind === 'mqtt') checkTopic(entry.topic, place.at('topic'));
  if (!('payload' in entry)) return;
  checkPayload(entry.payload, place.at('payload'));
  if (entry.off !== undefined) checkPayload(entry.off, place.at('off'));
  else if (!hasValue(entry.payload))
    throw place
      .at('payload')
      .error('without {value} this can only switch on, so it needs an "off" payload too.');
}

function planOutput(entry: OutputEntry, index: number, signals: Signal[], place: Place): OutputPlan {
  const { input = 1, every = entry.kind === 'stdout' ? 0 : REPEAT_S_DEFAULT } = entry;
  if (entry.input === undefined && signals.length > 1)
    throw place
      .at('input')
      .error(`say which of the plant's ${signals.length} inputs this is, counting from 1.`);
  if (input > signals.length)
    throw place.at('input').error(`there is only ${counted(signals.length, 'input')} to act on.`);
  const signal = signals[input - 1];
  if (signal.kind === 'rate' && (entry.scale < 0 || entry.offset !== 0))
    throw place
      .at(entry.scale < 0 ? 'scale' : 'offset')
      .error('a rate takes only a scale above 0, so that 0 stays off and rounding lowers it.');
  const isSwitch = 'payload' in entry ? !hasValue(entry.payload) : entry.kind === 'digital';
  return {
    ...entry,
    channel: input - 1,
    signal,
    everyMs: Math.ceil(1000 * every),
    isSwitch,
    key: `outputs[${index}]`,
  };
}

/** A device that is switched on draws what it draws, whatever was granted. */
function checkSwitches(plans: OutputPlan[], id: string, place: Place): void {
  const signal = plans.find(({ isSwitch }) => isSwitch)?.signal;
  if (signal?.kind !== 'rate') return;
  if (plans.every(({ isSwitch }) => isSwitch) && signal.least < signal.upper)
    throw place.error(
      `node ${quote(id)} can only be switched on and off, so it would draw more than a grant below ${signal.upper}. Set problem.rate.least to its upper rate.`,
    );
  if (signal.least === 0)
    throw place.error(
      `node ${quote(id)} has a switch, so problem.rate.least must say the least that it draws when on.`,
    );
}

/** Each node's outputs. `signals` has a list for each node, which is empty if that node acts on nothing. */
export function planOutputs(
  entries: OutputEntry[],
  signals: Signal[][] | undefined,
  place: Place,
  roster: Roster,
): OutputPlan[][] | undefined {
  if (entries.length === 0) return undefined;
  if (!signals) throw place.error('outputs need a "share" problem, or a "control" problem with a "loop".');
  const plans: OutputPlan[][] = roster.ids.map(() => []);
  for (const [index, entry] of entries.entries()) {
    const here = place.at(index);
    checkEntry(entry, here);
    const named = entry.nodes?.map((id, i) => roster.require(id, here.at('nodes', i)));
    const nodes = [...new Set(named ?? [...signals.keys()].filter((node) => signals[node].length > 0))];
    if (nodes.length === 0) throw here.at('nodes').error('at least one node must have the output.');
    if (entry.kind === 'mqtt' && nodes.length > 1 && !`${entry.topic}${entry.payload}`.includes('{node}'))
      throw here
        .at('topic')
        .error(
          `${counted(nodes.length, 'node')} would command this one topic. Put {node} in it, or name one node in "nodes".`,
        );
    for (const node of nodes) {
      const id = quote(roster.ids[node]);
      if (signals[node].length === 0)
        throw here.at('nodes').error(`node ${id} is not problem.loop.node, so it has no input to apply.`);
      if ('pin' in entry && plans[node].some((other) => 'pin' in other && other.pin === entry.pin))
        throw here.at('pin').error(`node ${id} already has an output on pin ${entry.pin}.`);
      plans[node].push(planOutput(entry, index, signals[node], here));
    }
  }
  for (const [node, id] of roster.ids.entries()) checkSwitches(plans[node], id, place);
  return plans;
}
