import { SOLVERS, TREE_SOLVERS } from '../../src/solvers/names.ts';
import type { SolverName } from '../../src/solvers/node-plan.ts';
import { Dice } from './dice.ts';
import { drawEvents, drawLinks, drawWeather, type Event, finalParts, type Link } from './draw-network.ts';
import type { Fit, Loss, Row } from './oracle.ts';

/** How near the methods that close in as 1/k must come. Lost frames, mishandled, cost ten times this. */
const GOSSIP_TOLERANCE = 0.03;
const FRAMES_MAX = 3_000_000;
/** How long a tree solver is given after the last event, in seconds. */
const TREE_TIME_MAX = 4 * 3600;
/** `epoch` takes thousands of rounds. */
const EPOCH_TIME_MAX = 20 * TREE_TIME_MAX;

/** Solvers are drawn evenly, with more turns for those that `auto` picks. */
const SOLVER_DRAWS: SolverName[] = [...SOLVERS, ...Array(7).fill('newton'), 'lbfgs', 'lbfgs', 'grp', 'push'];
const SMOOTH_LOSSES: Loss[] = ['squared', 'squared', 'huber', 'logistic'];

/** A bound on one variable that only one node knows. */
interface Bound {
  node: number;
  variable: number;
  sign: 1 | -1;
  /** sign · x[variable] ≤ b */
  b: number;
}

/** All that one seed draws. */
export interface Trial {
  solver: SolverName;
  selfJudging: boolean;
  tolerance: number;
  loss: Loss;
  l2: number;
  dimension: number;
  /** Each node's rows. */
  rows: Row[][];
  bounds: Bound[];
  samples?: { every: number; window: number };
  links: Link[];
  weather: Record<string, unknown>;
  events: Event[];
  /** The sets of nodes that can reach each other after the last event. */
  parts: number[][];
}

export function drawTrial(seed: number): Trial {
  const dice = new Dice(`sweep/${seed}`);
  const solver = dice.pick(SOLVER_DRAWS);
  const selfJudging = TREE_SOLVERS.some((name) => name === solver);
  const count = 1 + (dice.chance(0.02) ? 0 : 1 + dice.below(selfJudging ? 11 : 5));
  const dimension = 1 + dice.below(selfJudging ? 4 : 2);
  const loss = drawLoss(dice, solver, selfJudging);
  const oneWay = solver === 'push';
  const links = drawLinks(dice, count, oneWay && dice.chance(0.7));
  const events = drawEvents(dice, count, links, selfJudging ? 600 : 10);
  // Where a part only listens to another, push-sum promises it nothing; so such a fleet is made whole.
  if (oneWay && finalParts(count, links, events, true).length > 1) {
    const at = events[events.length - 1].at + 1;
    events.push(
      { at, heal: true },
      ...events.flatMap(({ crash }) => (crash === undefined ? [] : { at, restart: crash })),
    );
  }
  const hinged = loss.endsWith('hinge');
  const constrained = !hinged && ['newton', 'grp', 'drp', 'push'].includes(solver) && dice.chance(0.3);
  return {
    solver,
    selfJudging,
    tolerance: selfJudging ? (hinged ? 1e-4 : 1e-8) : GOSSIP_TOLERANCE,
    loss,
    l2: count * dice.between(0.3, 2),
    dimension,
    rows: drawRows(dice, count, dimension, loss, selfJudging),
    bounds: constrained ? drawBounds(dice, count, dimension) : [],
    samples: dice.maybe(0.1, () => ({ every: dice.logBetween(0.02, 5), window: 2 + dice.below(4) })),
    links,
    weather: drawWeather(dice),
    events,
    parts: finalParts(count, links, events, oneWay),
  };
}

function drawLoss(dice: Dice, solver: SolverName, selfJudging: boolean): Loss {
  if (solver === 'epoch') return 'hinge';
  return selfJudging && dice.chance(0.15) ? dice.pick(['hinge', 'squared-hinge']) : dice.pick(SMOOTH_LOSSES);
}

/** Each node's rows follow a truth of its own, so that leaving one out or counting it twice shows. */
function drawRows(dice: Dice, count: number, dimension: number, loss: Loss, relays: boolean): Row[][] {
  return Array.from({ length: count }, (_, node) => {
    const truth = Array.from({ length: dimension }, () => dice.between(0.5, 3));
    const length = relays && node > 0 && dice.chance(0.1) ? 0 : 3 + dice.below(5);
    return Array.from({ length }, (_, row) => {
      const a = truth.map(() => dice.pick([-1, 1]) * dice.between(0.3, 1.5));
      const score = a.reduce((sum, value, j) => sum + value * truth[j], dice.between(-0.3, 0.3));
      if (loss === 'squared' || loss === 'huber') return { a, y: Number(score.toPrecision(4)) };
      // Mirrored where need be, so that both labels occur.
      const y = row % 2 === 0 ? 1 : -1;
      return { a: score * y > 0 ? a : a.map((value) => -value), y };
    });
  });
}

/** Upper and lower bounds overlap enough that some fleets are infeasible. */
function drawBounds(dice: Dice, count: number, dimension: number): Bound[] {
  return Array.from({ length: 1 + dice.below(3) }, () => {
    const sign = dice.pick([1, -1] as const);
    return { node: dice.below(count), variable: dice.below(dimension), sign, b: sign * dice.between(0.4, 2) };
  });
}

/** The problem that these nodes hold together; with samples, at the end of the run. */
export function fitOf(trial: Trial, nodes: number[]): Fit {
  const lower = new Array<number>(trial.dimension).fill(-Infinity);
  const upper = new Array<number>(trial.dimension).fill(Infinity);
  for (const { variable, sign, b } of trial.bounds.filter(({ node }) => nodes.includes(node))) {
    if (sign > 0) upper[variable] = Math.min(upper[variable], b);
    else lower[variable] = Math.max(lower[variable], -b);
  }
  const rows = nodes.flatMap((node) => rowsHeld(trial, node));
  return { loss: trial.loss, rows, l2: (trial.l2 * nodes.length) / trial.rows.length, lower, upper };
}

function rowsHeld({ rows, samples, events }: Trial, node: number): Row[] {
  if (!samples) return rows[node];
  const bootMs = Math.round(1000 * (events.findLast(({ restart }) => restart === node)?.at ?? 0));
  const everyMs = Math.round(1000 * samples.every);
  return rows[node].filter((_, row) => row * everyMs >= bootMs).slice(-samples.window);
}

/** The trial as a user would write it, by file name. */
export function filesOf(trial: Trial): { document: object; tables: Record<string, string> } {
  const { loss, l2, links, events, samples, tolerance } = trial;
  const features = Array.from({ length: trial.dimension }, (_, j) => `a${j + 1}`);
  const nodes = trial.rows.map((_, node) => node);
  const constraints = trial.bounds.map(({ node, variable, sign, b }) => ({
    kind: 'halfspace',
    a: features.map((_, j) => (j === variable ? sign : 0)),
    b,
    nodes: [node],
  }));
  const columns = { data: 'rows.csv', owner: 'node', features, target: 'y' };
  const wiring = links.length > 0 ? { links: 'links.csv' } : { topology: 'line' };
  const timeMax = trial.solver === 'epoch' ? EPOCH_TIME_MAX : TREE_TIME_MAX;
  const time = trial.selfJudging ? (events.at(-1)?.at ?? 0) + timeMax : undefined;
  const rows = trial.rows.flatMap((own, node) => own.map(({ a, y }) => [node, ...a, y]));
  return {
    document: {
      version: 1,
      problem: { kind: 'fit', loss, ...columns, intercept: false, l2, constraints },
      network: { ...wiring, nodes, ...trial.weather, events },
      solver: { name: trial.solver },
      stop: { tolerance, frames: (trial.solver === 'epoch' ? 5 : 1) * FRAMES_MAX, time },
      samples,
    },
    tables: {
      'rows.csv': csv(['node', ...features, 'y'], rows),
      'links.csv': csv(
        ['from', 'to', 'delivery'],
        links.map(({ from, to, delivery }) => [from, to, delivery]),
      ),
    },
  };
}

function csv(header: string[], rows: number[][]): string {
  return `${[header, ...rows].join('\n')}\n`;
}
