import type { Dice } from '../dice.ts';
import { type Fit, fitProgramme, type Row } from '../oracle/fit.ts';
import { LOSSES, type LossName } from '../oracle/losses.ts';
import { csv, type Problem, range } from '../trial.ts';
import { type Known, knownTo } from './known-constraints.ts';
import type { Size } from './tree-trial.ts';

/** The losses that any family may draw. The others need targets or keys of their own, and have their own families. */
export const LOSS_NAMES = (Object.keys(LOSSES) as LossName[]).filter(
  (name) => name !== 'quantile' && name !== 'poisson',
);

/** `rows` are each node's. `held` are those that it has at the end, if they differ. */
export function fitProblem(
  fit: Fit,
  rows: Row[][],
  {
    isHarsh,
    known = [],
    held = rows,
    unit,
    isOpen,
  }: { isHarsh: boolean; known?: Known[]; held?: Row[][]; unit?: number; isOpen?: boolean },
): Problem {
  const { loss, intercept, l2, width, level } = fit;
  const isWeighted = rows.some((own) => own.some(({ weight }) => weight !== undefined));
  const features = range(fit.features).map((j) => `a${j + 1}`);
  return {
    section: {
      ...{ kind: 'fit', loss, data: 'rows.csv', owner: 'node', features, target: 'y', intercept, l2 },
      ...(loss === 'quantile' ? { level } : { [loss === 'huber' ? 'delta' : 'smoothing']: width }),
      ...(isWeighted && { weight: 'w' }),
      constraints: known.map(({ entry }) => entry),
    },
    tables: { 'rows.csv': tableOf(features, rows, isWeighted) },
    programmeOf: (nodes) =>
      fitProgramme(
        { ...fit, l2: isOpen ? l2 : (l2 * nodes.length) / rows.length },
        nodes.flatMap((node) => held[node]),
        knownTo(known, nodes),
      ),
    hasRows: (nodes) => nodes.some((node) => held[node].some(({ weight }) => weight !== 0)),
    isHarsh,
    // Labels that balance give a lone intercept an optimum of 0.
    unit: fit.features === 0 && LOSSES[loss].labelled ? 1 : unit,
  };
}

export function tableOf(columns: string[], rows: Row[][], isWeighted = false): string {
  return csv(
    ['node', ...columns, 'y', ...(isWeighted ? ['w'] : [])],
    rows.flatMap((own, node) =>
      own.map(({ a, y, weight = 1 }) => [node, ...a, y, ...(isWeighted ? [weight] : [])]),
    ),
  );
}

/** The squared loss, or any. Most have no `l2` unless they must. */
export function drawFit(dice: Dice, variables: number, loss?: LossName): Fit {
  const name = loss ?? (dice.chance(0.4) ? dice.pick(['squared', 'huber'] as const) : dice.pick(LOSS_NAMES));
  const intercept = dice.chance(0.8);
  return {
    loss: name,
    features: variables - Number(intercept),
    intercept,
    l2: name.endsWith('hinge') || dice.chance(0.3) ? dice.logBetween(0.01, 10) : 0,
    width: name === 'huber' || name === 'smooth-hinge' ? dice.logBetween(0.1, 2) : undefined,
  };
}

/** Enough rows to determine the variables, as a rule. Their features are of size 1, and their scores about that. */
export function drawRows(
  dice: Dice,
  { nodes, variables }: Size,
  { loss, features, intercept }: Fit,
  noise = dice.pick([0.01, 0.3, 1, 1]),
  drawFeatures = (): number[] => dice.vector(features),
): Row[] {
  const truth = dice.vector(features, 2);
  const level = intercept ? dice.between(-0.5, 0.5) : 0;
  const count = Math.max(2, Math.ceil(variables * dice.between(1.5, 4)) + nodes + dice.below(6));
  const rows = range(count).map(() => {
    const a = drawFeatures();
    const y = a.reduce((sum, value, j) => sum + value * truth[j], level + noise * dice.normal());
    return { a, y: LOSSES[loss].labelled ? Math.sign(y) || 1 : Number(y.toPrecision(6)) };
  });
  // A file whose labels are all on one side is refused.
  if (LOSSES[loss].labelled && rows.every(({ y }) => y === rows[0].y)) rows[0].y *= -1;
  return rows;
}

/** At random, or in blocks by the first feature, as when each node logs its own stretch of time. */
export function deal(dice: Dice, rows: Row[], nodes: number): Row[][] {
  const inBlocks = dice.chance(0.3);
  const ordered = inBlocks ? rows.toSorted((p, q) => (p.a[0] ?? 0) - (q.a[0] ?? 0)) : rows;
  const owners = rows.map((_, i) => (inBlocks ? Math.floor((i * nodes) / rows.length) : dice.below(nodes)));
  return range(nodes).map((node) => ordered.filter((_, i) => owners[i] === node));
}
