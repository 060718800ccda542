import type { Vector } from '../../math/vector.ts';
import type { Verdict } from '../tree/tree-rule.ts';
import type { Payload } from '../wire/message.ts';
import type { Grantor } from './ledger.ts';

// A bid is what a node asks of the root.
/** The rate that its plan has for now. */
export const WANT = 0;
/** It can take no rate between 0 and this. */
export const LEAST = 1;
/** It has no use for more than this. */
export const MOST = 2;
/** The higher, the sooner it is served. */
export const URGENCY = 3;
export const BID_LENGTH = 4;

/** The bids of one round. That of the node `nodes[i]` starts at `values[nodes[i] * BID_LENGTH]`. */
export interface Bids {
  count: number;
  readonly nodes: Int32Array;
  readonly values: Vector;
}

/** A method that decides who should draw what. It is not trusted: all that it decides must pass the ledger. */
export interface Planner {
  readonly requestLengthMax: number;
  readonly reportLengthMax: number;

  // At every node.
  readonly bid: Vector;
  /** Its needs have changed since the last plan began. */
  readonly hasNews: boolean;
  /** It has needs that time alone will change. */
  readonly isBusy: boolean;
  /** When its bid will next change by itself. */
  readonly changesAt: number;
  /** From now on the device is told this rate. */
  follow(now: number, rate: number): void;
  /** Writes its part in a round of planning. The request may go on past what `writeRequest` wrote. */
  report(now: number, report: Payload, request: Vector): void;
  merge(total: Payload, child: Payload, request: Vector): boolean;
  /** The plan is finished, so bid by it. */
  adopt(now: number, request: Vector): void;

  // At the root.
  /** Starts a plan within these bounds. Returns when the next is due, if any node is busy. */
  begin(now: number, bounds: Vector): number;
  /** Writes the next request, or after the verdict the one for `adopt`. */
  writeRequest(request: Payload): void;
  advance(total: Payload): Verdict | undefined;
  /** Makes a round's grants. Returns false if some must wait for what stands. */
  allot(bids: Bids, bounds: Vector, grantor: Grantor, isRetry: boolean): boolean;
}
