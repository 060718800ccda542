import type { Arc } from '../scenario.ts';

/** Splits `nodes` into the largest sets whose members can all reach each other along `arcs` (Kosaraju). */
export function partsOf(nodes: number[], arcs: Arc[]): number[][] {
  const forward = new Map(nodes.map((node) => [node, [] as number[]]));
  const backward = new Map(nodes.map((node) => [node, [] as number[]]));
  for (const { from, to } of arcs) {
    forward.get(from)?.push(to);
    backward.get(to)?.push(from);
  }
  const finished = nodes.flatMap((node) => explore(node, forward));
  return finished
    .reverse()
    .map((node) => explore(node, backward).sort((a, b) => a - b))
    .filter((part) => part.length > 0)
    .sort((a, b) => a[0] - b[0]);
}

/**
 * Takes all that `start` can reach out of `unvisited`, and lists each node after those found through
 * it. The stack is explicit, because a line of 10,000 nodes overflows the engine's.
 */
function explore(start: number, unvisited: Map<number, number[]>): number[] {
  const finished: number[] = [];
  const path: [node: number, onward: number[]][] = [];
  const enter = (node: number): void => {
    const onward = unvisited.get(node);
    if (onward) path.push([node, onward]);
    unvisited.delete(node);
  };
  enter(start);
  while (path.length > 0) {
    const [node, onward] = path[path.length - 1];
    const next = onward.pop();
    if (next !== undefined) {
      enter(next);
    } else {
      finished.push(node);
      path.pop();
    }
  }
  return finished;
}
