import type { Vector } from '../../math/vector.ts';
import type { LocalProblem } from '../../problems/local-problem.ts';

/** An epoch lasts this many iterations at least, so that a stream of news cannot hold every step at its largest. */
const AGE_MIN = 16;
/** New data waits this many iterations at most for the steps to grow again. */
const AGE_MAX = 2048;
/** New data is worth an epoch once it is one part in this many of the node's rows. */
const PARTS = 8;
/** Constraints revealed fewer iterations apart than this are a stream. */
const STREAM_GAP = 64;

/**
 * Decides when a gradient method begins a new epoch, and from which k. Steps that have shrunk would
 * take too long to reach an optimum that has moved.
 *
 * After a fault, k starts again from 1. New data moves the optimum little, and the largest steps would
 * only drive the nodes apart, so k goes back to the number of iterations that the data took to come.
 */
export class StepRestarts {
  private readonly problem: LocalProblem;
  private age = 0;
  private faulted = false;
  private changes = 0;
  private sinceRevealed = 0;

  constructor(problem: LocalProblem) {
    this.problem = problem;
  }

  epochBegan(): void {
    this.age = 0;
    this.faulted = false;
    this.changes = 0;
  }

  /** A neighbour has gone, come back or rebooted. */
  noteFault(): void {
    this.faulted = true;
  }

  /** Takes in new samples or constraints. Returns true if the cost has changed. */
  takeData(x: Vector, k: number): boolean {
    const { window, constraints } = this.problem;
    if (window && window.pending > 0) {
      const rows = window.pending;
      if (!window.commit()) return false;
      this.changes += rows;
      return true;
    }
    // A stream of constraints needs steps that go on shrinking.
    if (this.sinceRevealed > Math.max(STREAM_GAP, k / 2) && constraints.violation(x) > 0) this.faulted = true;
    this.sinceRevealed = 0;
    return false;
  }

  /** Counts an iteration. Returns the k from which a new epoch should start, or 0 to go on. */
  next(): number {
    if (this.sinceRevealed < 1 << 29) this.sinceRevealed++;
    if (this.age < AGE_MAX) this.age++;
    if (this.age < AGE_MIN) return 0;
    if (this.faulted) return 1;
    if (this.changes === 0) return 0;
    return this.age === AGE_MAX || PARTS * this.changes >= (this.problem.window?.count ?? 0) ? this.age : 0;
  }
}
