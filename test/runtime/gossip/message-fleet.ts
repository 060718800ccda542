import { Arena } from '../../../src/math/arena.ts';
import { Random } from '../../../src/math/random.ts';
import { AgentStatus } from '../../../src/runtime/status.ts';
import { Message } from '../../../src/runtime/wire/message.ts';

const PERIOD_MS = 100;

/**
 * Exchanges joined by links that carry whole messages, so that a test decides the fate of each.
 * `build(context, index)` makes a node's exchange; `fate(from, to)` lists a delay for each copy.
 */
export class MessageFleet {
  now = 0;
  fate = (_from, _to) => [0];
  /** Every message sent, as `{from, to, words, values}`. */
  sent = [];
  nodes = [];
  flying = [];

  constructor(links, dimension, build, seed = 1) {
    Object.assign(this, { links, dimension, build, seed });
    this.count = Math.max(0, ...links.flat()) + 1;
    for (let index = 0; index < this.count; index++) this.boot(index);
  }

  boot(index) {
    const rebooted = index in this.nodes;
    const arena = new Arena();
    const all = this.links
      .filter((link) => link.includes(index))
      .map(([a, b]) => a + b - index)
      .sort((a, b) => a - b)
      .map((other, slot) => {
        return { slot, index: other, outgoing: true, incoming: true, open: true, retryMs: PERIOD_MS };
      });
    const standing = new AgentStatus(arena, this.dimension);
    const context = {
      arena,
      standing,
      plan: { index, fleetSize: this.count, neighbours: all, periodMs: PERIOD_MS },
      random: new Random(`${this.seed}/${index}/${this.now}`),
      createLinks: () => ({ all, send: (_now, to, message) => this.post(index, to.index, message) }),
    };
    const node = { all, standing, x: standing.x, exchange: this.build(context, index), up: true };
    this.nodes[index] = node;
    node.exchange.start(this.now);
    this.flying = this.flying.filter(({ from, to }) => from !== index && to !== index);
    for (const neighbour of all) {
      const other = this.nodes[neighbour.index];
      if (!other?.up) continue;
      node.exchange.linkOpened(this.now, neighbour, false);
      other.exchange.linkOpened(this.now, this.neighbourAt(neighbour.index, index), rebooted);
    }
  }

  neighbourAt(node, index) {
    return this.nodes[node].all.find((neighbour) => neighbour.index === index);
  }

  post(from, to, message) {
    const words = [...message.words.subarray(0, message.wordCount)];
    const letter = { from, to, words, values: [...message.values.subarray(0, message.length)] };
    this.sent.push(letter);
    for (const delay of this.fate(from, to)) this.flying.push({ ...letter, at: this.now + delay });
  }

  deliver({ from, to, words, values }) {
    this.message ??= new Message(new Arena(), this.dimension + 8);
    this.message.words.set(words);
    this.message.values.set(values);
    Object.assign(this.message, { wordCount: words.length, length: values.length });
    return this.nodes[to].exchange.receive(this.now, this.neighbourAt(to, from), this.message);
  }

  /** Takes the next event; a message goes before a timer of the same instant. */
  step() {
    const node = this.nodes
      .filter(({ up }) => up)
      .reduce((first, other) => (first.exchange.wakeAt <= other.exchange.wakeAt ? first : other));
    const letter = this.flying.reduce((first, other) => (first?.at <= other.at ? first : other), undefined);
    if (letter?.at <= node.exchange.wakeAt) {
      this.now = letter.at;
      this.flying.splice(this.flying.indexOf(letter), 1);
      if (this.nodes[letter.to].up) this.deliver(letter);
    } else {
      this.now = node.exchange.wakeAt;
      node.exchange.tick(this.now);
    }
  }

  run(seconds) {
    this.sent = [];
    const end = this.now + 1000 * seconds;
    while (this.now < end || this.flying.some(({ at }) => at === this.now)) this.step();
  }

  /** The furthest that the first variable of a running node lies from `value`. */
  distanceFrom(value) {
    return Math.max(...this.nodes.filter((node) => node.up).map((node) => Math.abs(node.x[0] - value)));
  }
}

/** A fate that loses, repeats and delays messages at random. `delivery` may depend on the direction. */
export function storm({ delivery, duplicate = 0, delayMs = 10, seed = 1 }) {
  const random = new Random(`storm ${seed}`);
  return (from, to) => {
    if (random.uniform() >= (typeof delivery === 'number' ? delivery : delivery(from, to))) return [];
    return Array.from({ length: random.uniform() < duplicate ? 2 : 1 }, () => random.below(delayMs));
  };
}
