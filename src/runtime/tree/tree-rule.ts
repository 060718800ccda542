import type { Vector } from '../../math/vector.ts';
import type { Payload } from '../wire/message.ts';

/** `budget` is a method's own end, reached without proof that the answer is within the tolerance. */
export const VERDICTS = ['converged', 'budget', 'infeasible', 'unbounded', 'diverged'] as const;
export type Verdict = (typeof VERDICTS)[number];

/**
 * A method that runs on sums over the whole fleet. The root sends a request down the tree, which is
 * x followed by whatever parameters the method needs; every node reports, and reports are merged on
 * the way up. Any node may become the root, and only `begin` and `advance` may keep state.
 */
export interface TreeRule {
  /** Room for a request, and for a verdict: x followed by at most `NAMED_MAX` indices. */
  readonly requestLengthMax: number;
  readonly reportLengthMax: number;
  /** Someone waits for each round, so a lost request is repeated at once, though that takes more frames. */
  readonly isUrgent?: boolean;
  /** Room for figures about the answer, which a verdict may carry after those indices. */
  readonly figuresLength?: number;
  /** After a verdict, where the rule can tell: whether the answer is known to be the only one. */
  readonly isUnique?: boolean;
  /** Writes this node's own part. */
  report(report: Payload, request: Payload): void;
  /** Adds a child's report to `total`. Returns false, having changed nothing, if it is malformed. */
  merge(total: Payload, child: Payload, request: Payload): boolean;
  /** At the root: writes the first request of a solve that starts from x. */
  begin(request: Payload, x: Vector): void;
  /**
   * At the root: overwrites the request with the next one and returns undefined, or ends the solve.
   * It then leaves the answer in `request`, followed by the indices for `AgentStatus.named`.
   * `total` is empty if a sum overflowed on its way.
   */
  advance(request: Payload, total: Payload, members: number): Verdict | undefined;
  /** At every node: takes the verdict's values, in place of the usual x and indices. */
  takeAnswer?(answer: Payload): void;
}
