import type { NodeView } from '../src/harness/node-view.ts';

/** A line of `sim --log`. */
export interface Change {
  /** Seconds. */
  time: number;
  node: string;
  status: NodeView['status'] | 'down';
  x: number[];
  /** In a share: what the node's device draws. */
  output?: number;
}

/** Tells of each change of a node's status, answer or output. */
export class ChangeLog {
  private readonly latest: (Change | undefined)[];

  constructor(
    private readonly ids: readonly string[],
    private readonly tell: (change: Change) => void,
  ) {
    this.latest = ids.map(() => undefined);
  }

  note(now: number, node: number, status: Change['status'], x: ArrayLike<number>, output?: number): void {
    const latest = this.latest[node];
    if (
      latest?.status === status &&
      latest.output === output &&
      latest.x.every((entry, i) => Object.is(entry, x[i]))
    )
      return;
    const change = {
      time: now / 1000,
      node: this.ids[node],
      status,
      x: Array.from(x),
      ...(output !== undefined && { output }),
    };
    this.latest[node] = change;
    this.tell(change);
  }

  noteOutput(now: number, node: number, output: number): void {
    const latest = this.latest[node];
    if (latest) this.note(now, node, latest.status, latest.x, output);
  }
}
