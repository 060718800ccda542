import { createHmac } from 'node:crypto';
import { Arena } from '../../src/math/arena.ts';
import { Random } from '../../src/math/random.ts';
import { LocalProblem } from '../../src/problems/local-problem.ts';
import { Agent } from '../../src/runtime/agent.ts';
import { BEST_EFFORT, RELIABLE } from '../../src/runtime/link/handshake.ts';
import { ONE_WAY } from '../../src/runtime/link/one-way-handshake.ts';
import { Message } from '../../src/runtime/wire/message.ts';

const MODES = { reliable: RELIABLE, datagram: BEST_EFFORT, 'one-way': ONE_WAY };
export const NO_PROBLEM = { dimension: 1, cost: { kind: 'none' }, constraints: [], constrained: false };

export function messageOf({ words = [], doubles = [], singles = [] }) {
  const message = new Message(new Arena(), doubles.length + singles.length);
  message.words.set(words);
  message.wordCount = words.length;
  message.values.set([...doubles, ...singles]);
  message.length = message.values.length;
  message.singles = singles.length;
  return message;
}

export function plainOf({ words, wordCount, values, length, singles }) {
  return {
    words: [...words.subarray(0, wordCount)],
    doubles: [...values.subarray(0, length - singles)],
    singles: [...values.subarray(length - singles, length)],
  };
}

/** One end of a link, under an exchange that only writes down what it is told. */
export function endOf(index, other, send, options = {}) {
  const { mode = 'reliable', mtu, key, fingerprint = 7, seed = `end ${index}`, valuesMax = 80 } = options;
  const end = { heard: [], events: [] };
  const neighbours = [{ index: other, outgoing: true, incoming: true }];
  const fleetSize = Math.max(index, other) + 1;
  const plan = { index, fleetSize, neighbours, periodMs: 100, mtu, fingerprint };
  const sign =
    key &&
    ((tag, session, frame, length) =>
      createHmac('sha256', key)
        .update(session)
        .update(frame.subarray(0, length))
        .digest()
        .copy(tag, 0, 0, 8));
  const host = { seed, sign, send: (_to, frame, length) => send(frame.slice(0, length)) };
  const arena = new Arena();
  end.agent = new Agent(arena, plan, host, new LocalProblem(arena, NO_PROBLEM), (context) => {
    end.links = context.createLinks(MODES[mode], valuesMax);
    end.exchange = {
      links: end.links,
      wakeAt: Infinity,
      start() {},
      tick() {},
      dataChanged() {},
      receive: (_now, _from, message) => end.heard.push(plainOf(message)) > 0,
      linkOpened: (_now, _neighbour, rebooted) => end.events.push(rebooted ? 'rebooted' : 'opened'),
      linkLost: () => end.events.push('lost'),
    };
    return end.exchange;
  });
  end.link = end.links.all[0];
  end.agent.tick(0);
  return end;
}

/** Two ends, and between them a channel that loses, repeats, delays, and may be as slow as a radio. */
export class Pair {
  now = 0;
  /** Every frame sent, as [sender, bytes]. */
  log = [];
  flights = [];
  freeAt = [0, 0];
  boots = 0;

  constructor({ channel = {}, indices = [0, 1], seed = 1, ...options } = {}, otherOptions = {}) {
    this.channel = { drop: 0, duplicate: 0, delayMs: 5, jitterMs: 0, msPerByte: 0, ...channel };
    this.random = new Random(`channel ${seed}`);
    this.indices = indices;
    this.options = [options, { ...options, ...otherOptions }];
    this.ends = [];
    this.reboot(0);
    this.reboot(1);
  }

  reboot(side) {
    const options = { ...this.options[side], seed: `boot ${this.boots++}` };
    this.ends[side] = endOf(
      this.indices[side],
      this.indices[1 - side],
      (frame) => this.carry(side, frame),
      options,
    );
  }

  carry(side, frame) {
    const { drop, duplicate, delayMs, jitterMs, msPerByte, loses } = this.channel;
    this.log.push([side, frame]);
    this.freeAt[side] = Math.max(this.freeAt[side], this.now) + Math.ceil(msPerByte * frame.length);
    if (loses?.(side, frame) || this.random.uniform() < drop) return;
    for (let copies = this.random.uniform() < duplicate ? 2 : 1; copies > 0; copies--) {
      this.flights.push({
        at: this.freeAt[side] + delayMs + this.random.below(jitterMs),
        to: 1 - side,
        frame,
      });
    }
  }

  run(ms) {
    const until = this.now + ms;
    for (;;) {
      const times = [...this.flights.map(({ at }) => at), ...this.ends.map(({ agent }) => agent.nextWake())];
      this.now = Math.max(this.now + 1, Math.min(until, ...times));
      const landed = this.flights.filter(({ at }) => at <= this.now);
      this.flights = this.flights.filter(({ at }) => at > this.now);
      for (const { to, frame } of landed) this.ends[to].agent.receive(this.now, frame);
      for (const { agent } of this.ends) agent.tick(this.now);
      if (this.now >= until) return this;
    }
  }

  /** Greets until this side has a session. */
  open(side = 0) {
    while (!this.ends[side].link.connect(this.now)) this.run(400);
    return this;
  }

  post(side, message) {
    this.ends[side].link.sendReliable(this.now, messageOf(message));
    return this;
  }

  send(side, message) {
    const { links, link } = this.ends[side];
    links.send(this.now, link, messageOf(message));
    return this;
  }
}
