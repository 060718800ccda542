// What a share puts in the values of the tree's messages.
import type { Vector } from '../../math/vector.ts';
import type { Payload } from '../wire/message.ts';
import { BID_LENGTH } from './planner.ts';

// The kinds of message that go down. The first three ask for a roll.
/** The root does not know yet that it has a majority, so nobody is to back it. */
export const POLL = 0;
export const RENEW = 1;
/** As `RENEW`, with bids from the plan that has just been finished. */
export const ADOPT = 2;
export const PLAN = 3;
/** Verdicts. Under the second, some node still waits for its grant. */
export const SERVED = 4;
export const PENDING = 5;

const TRAILER_LENGTH = 4;
export const NO_GRANTS = -1;

/** The end of a message that goes down, after the planner's part: pairs of a node and its grant, then these fields. */
export class Trailer {
  kind = POLL;
  /** Names a root, and its boot. */
  root = 0;
  /** The round that the grants answer. A roll that this message asks for is of the next. */
  round = 0;
  /** A node that is not among them is granted its fallback. */
  grantCount = NO_GRANTS;

  static lengthMax(fleetSize: number): number {
    return 2 * fleetSize + TRAILER_LENGTH;
  }

  /** `granted` is by roster index, and is left out if the message answers no roll. */
  append(message: Payload, granted: Vector | undefined, fallbacks: number[]): void {
    const { values } = message;
    const start = message.length;
    for (let node = 0; granted && node < granted.length; node++) {
      if (granted[node] === fallbacks[node]) continue;
      values[message.length++] = node;
      values[message.length++] = granted[node];
    }
    this.grantCount = granted ? (message.length - start) / 2 : NO_GRANTS;
    values[message.length++] = this.grantCount;
    values[message.length++] = this.round;
    values[message.length++] = this.root;
    values[message.length++] = this.kind;
  }

  /** Returns false if the message is malformed. */
  read({ values, length }: Payload): boolean {
    this.grantCount = values[length - 4];
    this.round = values[length - 3];
    this.root = values[length - 2];
    this.kind = values[length - 1];
    return Number.isInteger(this.grantCount) && 2 * Math.max(0, this.grantCount) + TRAILER_LENGTH <= length;
  }

  grantOf({ values, length }: Payload, node: number, fallback: number): number {
    const end = length - TRAILER_LENGTH;
    for (let at = end - 2 * this.grantCount; at < end; at += 2)
      if (values[at] === node) return values[at + 1];
    return fallback;
  }
}

// A roll goes up. It starts with the root and round that it answers, and then these sums over a subtree.
export const ROOT = 0;
export const ROUND = 1;
export const MEMBER_DIGEST = 2;
export const WITH_NEWS = 3;
export const BUSY = 4;
/** Nodes that want a lease, and those of them that may not back this root yet. */
export const WANTING = 5;
export const UNBACKED = 6;
/** For each limit, the highest fresh reading of other loads, or `NO_READING`. The backers' entries follow. */
export const LOADS = 7;
export const NO_READING = -1;

// An entry. That of a node which draws and wants only its fallback is the one number −1 − index.
export const ENTRY_LOW = 1;
export const ENTRY_HIGH = 2;
export const ENTRY_BID = 3;
export const ENTRY_LENGTH = ENTRY_BID + BID_LENGTH;

/** Adds a child's roll to `total`. Returns false, having changed nothing, if it is malformed or for another round. */
export function mergeRolls(total: Payload, child: Payload, limitCount: number, fleetSize: number): boolean {
  const { values } = total;
  const start = LOADS + limitCount;
  if (child.values[ROOT] !== values[ROOT] || child.values[ROUND] !== values[ROUND]) return false;
  let end = start;
  while (end < child.length) {
    const name = child.values[end];
    if (!Number.isInteger(name) || name < -fleetSize || name >= fleetSize) return false;
    end += name < 0 ? 1 : ENTRY_LENGTH;
  }
  if (end !== child.length) return false;
  for (let at = MEMBER_DIGEST; at < LOADS; at++) values[at] += child.values[at];
  for (let at = LOADS; at < start; at++) values[at] = Math.max(values[at], child.values[at]);
  // Only a node that rebooted and is counted twice can overfill the roll. Entries left out are grants not made.
  if (total.length + end - start > values.length) return true;
  for (let at = start; at < end; at++) values[total.length++] = child.values[at];
  return true;
}
