import { Arena } from '../../../src/math/arena.ts';
import { LocalProblem } from '../../../src/problems/local-problem.ts';
import { Agent } from '../../../src/runtime/agent.ts';
import { TreeExchange } from '../../../src/runtime/tree/tree-exchange.ts';
import { endOf, messageOf, NO_PROBLEM } from '../pair.ts';

// The types of message, as docs/wire-format.md numbers them.
export const [OFFER, CENSUS, REQUEST, REPORT, VERDICT] = [0, 1, 2, 3, 4];
export const OWN_PART = 1000;

/** Adds up one number from each node. The answer is the total of the second round. */
function addingRule() {
  let rounds = 0;
  const write = (payload, value) => {
    payload.values[0] = value;
    payload.length = 1;
  };
  return {
    requestLengthMax: 20,
    reportLengthMax: 1,
    report: (report) => write(report, OWN_PART),
    merge(total, child) {
      if (child.length === 1) total.values[0] += child.values[0];
      return child.length === 1;
    },
    begin(request) {
      rounds = 0;
      write(request, 0);
    },
    advance(request, total) {
      write(request, total.values[0]);
      return ++rounds === 2 ? 'converged' : undefined;
    },
  };
}

/** One real node. Its neighbours have real links, but say only what a test tells them to. */
export class Hub {
  now = 0;
  ends = {};
  /** The neighbours that hear nothing for now. */
  deaf = new Set();
  /** Every frame that the node sent, as `{at, to, frame}`. */
  sent = [];
  flights = [];
  boots = 0;

  constructor(index, others, planKeys = {}) {
    this.index = index;
    const neighbours = others.map((other) => ({ index: other, outgoing: true, incoming: true }));
    const plan = { index, fleetSize: 4, neighbours, periodMs: 100, fingerprint: 7, ...planKeys };
    const send = (to, bytes, length) => {
      const frame = bytes.slice(0, length);
      this.sent.push({ at: this.now, to, frame });
      if (!this.deaf.has(to)) this.flights.push(() => this.ends[to]?.agent.receive(this.now, frame));
    };
    const arena = new Arena();
    const problem = new LocalProblem(arena, NO_PROBLEM);
    const createExchange = (context) => new TreeExchange(context, addingRule());
    this.agent = new Agent(arena, plan, { seed: 'hub', send }, problem, createExchange);
    this.standing = this.agent.standing;
    for (const other of others) this.reboot(other);
    this.agent.tick(0);
  }

  reboot(other) {
    const send = (frame) => this.flights.push(() => this.agent.receive(this.now, frame));
    this.ends[other] = endOf(other, this.index, send, { seed: `boot ${this.boots++}` });
    return this;
  }

  run(ms) {
    const agents = [this.agent, ...Object.values(this.ends).map(({ agent }) => agent)];
    for (const until = this.now + ms; this.now < until; ) {
      const next = this.flights.length > 0 ? 0 : Math.min(until, ...agents.map((agent) => agent.nextWake()));
      this.now = Math.max(this.now + 1, next);
      for (const land of this.flights.splice(0)) land();
      for (const agent of agents) agent.tick(this.now);
    }
    return this;
  }

  /** The neighbour sends a message, and the node is given time to act on it. */
  say(from, words, doubles = []) {
    const { link } = this.ends[from];
    if (!link.connect(this.now)) this.run(3);
    link.sendReliable(this.now, messageOf({ words, doubles }));
    return this.run(80);
  }

  /** The messages of this type that the neighbour has heard since the last call, which forgets the others. */
  heard(by, type) {
    return this.ends[by].heard.splice(0).filter(({ words }) => words[0] === type);
  }
}
