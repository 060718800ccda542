import { Arena } from '../../../src/math/arena.ts';
import { Holder } from '../../../src/runtime/lease/holder.ts';
import { Ledger } from '../../../src/runtime/lease/ledger.ts';
import { promiseMsOf, rootNameOf } from '../../../src/runtime/lease/terms.ts';
import { Dice } from '../dice.ts';
import { Agenda } from './agenda.ts';
import { Fuse, type Tally } from './fuse.ts';
import { grantGreedily } from './greedy-planner.ts';
import { drawLeasePlan, Timer } from './hostile-plan.ts';

const ROUNDS = 120;
const ARENA_BYTES = 1024;

/**
 * Runs the holders and ledgers with no tree or link between them, which would hide much: any node may act as root
 * at any time, and any message may be lost, repeated, or late by several leases.
 */
export function runBareRules(seed: number): Tally {
  const dice = new Dice(`bare/${seed}`);
  const plan = drawLeasePlan(dice);
  const { leaseMs, holdMs, fallbacks } = plan;
  const agenda = new Agenda();
  const fuse = new Fuse(plan);
  const [loss, lateness, fickleness] = [
    dice.pick([0, 0.1, 0.3]),
    dice.pick([0, 0.1, 0.4]),
    dice.pick([0, 0.05, 0.3]),
  ];
  let boots = 0;
  const boot = (index: number) => {
    const arena = new Arena(ARENA_BYTES);
    const holder = new Holder(arena, plan, fallbacks[index]);
    holder.start(0);
    fuse.see(agenda.nowMs, index, holder.rate);
    const name = rootNameOf(plan, index, boots++);
    return { holder, ledger: new Ledger(arena, plan), timer: new Timer(dice, plan, agenda.nowMs), name };
  };
  const nodes = fallbacks.map((_, index) => boot(index));
  const clock = (index: number): number => nodes[index].timer.at(agenda.nowMs);
  const delayMs = (): number => (dice.chance(lateness) ? leaseMs * dice.uniform() * dice.pick([1, 1, 3]) : 0);
  const send = (deliver: () => void): void => {
    if (!dice.chance(loss)) agenda.after(delayMs(), deliver);
    if (dice.chance(lateness)) agenda.after(delayMs(), deliver);
  };
  const settle = (index: number): void => {
    nodes[index].holder.expire(clock(index));
    fuse.see(agenda.nowMs, index, nodes[index].holder.rate);
  };

  const callRound = (root: number, asked: number[], lagMs = 0): void => {
    const caller = nodes[root];
    const { ledger, name } = caller;
    ledger.open(clock(root));
    const { round } = ledger;
    let isOpen = true;
    const isCurrent = (): boolean => isOpen && nodes[root] === caller && ledger.round === round;
    const grant = (index: number, rate: number): void => {
      const { holder, timer } = nodes[index];
      holder.accept(clock(index), name, round, rate);
      settle(index);
      if (holder.expiresAt < Infinity)
        agenda.after(timer.reaches(holder.expiresAt) - agenda.nowMs, () => settle(index));
    };
    const close = (): void => {
      if (!isCurrent()) return;
      isOpen = false;
      if (!ledger.close(clock(root))) return;
      grantGreedily(dice, plan, ledger);
      for (const [index, rate] of ledger.granted.entries()) send(() => grant(index, rate));
    };
    const reported = new Set<number>();
    const report = (index: number): void => {
      const { holder } = nodes[index];
      if (!holder.report(clock(index), name, round)) return;
      const { low, high } = holder;
      send(() => {
        if (!isCurrent()) return;
        ledger.take(index, low, high);
        if (reported.add(index).size === asked.length) close();
      });
    };
    for (const index of asked) agenda.after(index === root ? lagMs : 0, () => send(() => report(index)));
    agenda.after(lagMs + (dice.chance(lateness) ? 3 * leaseMs * dice.uniform() : 1), close);
  };

  // A root and those that it can reach stay the same for a while, or no promise would ever run out.
  let root = 0;
  let hurriedRounds = 0;
  let reached = [...nodes.keys()];
  const pace = (leaseMs + holdMs) * dice.pick([0.15, 0.3, 0.6, 1.5]);
  for (let round = 0, atMs = 2 * leaseMs + holdMs; round < ROUNDS; round++) {
    atMs += hurriedRounds > 0 ? promiseMsOf(plan) / 12 : pace * dice.uniform();
    hurriedRounds = Math.max(0, hurriedRounds - 1);
    while (agenda.nextMs <= atMs) agenda.playNext();
    agenda.nowMs = Math.floor(atMs);
    const isNewRoot = hurriedRounds === 0 && dice.chance(fickleness);
    const former = root;
    if (isNewRoot) root = dice.below(nodes.length);
    // A root that is being replaced may still finish a slow round, and the new one then presses to take over.
    const isOusting = root !== former && dice.chance(0.5);
    if (isOusting) {
      callRound(former, [...nodes.keys()], leaseMs * dice.pick([0.7, 0.9, 1.2, 3 + 6 * dice.uniform()]));
      hurriedRounds = 20;
    }
    if (isNewRoot || (hurriedRounds === 0 && dice.chance(0.15)))
      reached = [...nodes.keys()].filter(() => dice.chance(0.75));
    if (isOusting) reached = [...nodes.keys()].filter((index) => index !== former);
    if (hurriedRounds === 0 && dice.chance(0.03)) {
      const index = dice.below(nodes.length);
      nodes[index] = boot(index);
    }
    callRound(root, reached);
  }
  return fuse.tally;
}
