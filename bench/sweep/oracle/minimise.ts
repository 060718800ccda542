// The sweep's own solver: Newton's method with an exact line search, inside a loop that adds cuts. It
// shares no code with the product, and owes its accuracy to long numbers and not to care with short ones.
import { type Constraint, type Cut, cutAt } from './constraints.ts';
import { type Cost, Quadratic, sumOfCosts } from './cost.ts';
import { type Halfspace, solveQuadratic, VIOLATION_MIN } from './quadratic-programme.ts';
import {
  dot,
  double,
  length,
  minus,
  ONE,
  plusScaled,
  type Real,
  real,
  reals,
  times,
  type Vector,
  zeros,
} from './real.ts';
import { addOuter, Cholesky } from './symmetric.ts';

export interface Programme {
  dimension: number;
  cost: Cost;
  constraints: Constraint[];
  /** The cost falls for ever towards a limit. */
  neverAttained?: boolean;
  /**
   * Variables that the data determine only through their rounding errors, which the exact optimum would fit
   * with weights near 1e16. Each has a curvature that is just enough to keep it near the start.
   */
  dependent?: Map<number, number>;
  /** Where `cost` only approximates it. A tolerance is then a gap in this cost, and not a distance. */
  trueCost?(x: Vector): Real;
  /** The relative distance within which the minimiser of `cost` is the true one, if above a double's. */
  accuracy?: number;
}

export interface Optimum {
  status: 'optimal';
  x: Vector;
  /** The variables that may differ between optima. It errs only by listing too many. */
  undetermined: number[];
  /** A rough condition number, over the variables that are determined. */
  condition: number;
}

export type Solution = Optimum | { status: 'infeasible' | 'unbounded' };

/** Only the ridge of `Cholesky` stops a step this long, or bounds an inverse this large. */
const ENDLESS = 1e42;
const STEPS_MAX = 2000;
const CUT_ROUNDS_MAX = 500;
/** Both loops converge quadratically, so a step this small leaves nothing that a double would show. */
const SETTLED = 1e-12;
const PINNING_WEIGHT = real(1e30);

/** Where there are many optima, it finds one near `start`. The start has no other effect but on the time. */
export function minimise(programme: Programme, start: ArrayLike<number> = []): Solution {
  const { dimension, constraints } = programme;
  if (programme.neverAttained) return { status: 'unbounded' };
  const cuts: (Cut & { source?: Constraint })[] = constraints.filter((each) => typeof each !== 'function');
  const curved = constraints.filter((each) => typeof each === 'function');
  let from = start.length > 0 ? reals(start) : zeros(dimension);
  const cost = anchoredCost(programme, from);
  let lagrangian = cost;
  for (let round = 0; round < CUT_ROUNDS_MAX; round++) {
    const found = descend(lagrangian, cuts, from);
    if (!found) return { status: 'infeasible' };
    const { x, multipliers } = found;
    const binding = cuts.filter((_, i) => multipliers[i] > VIOLATION_MIN);
    const size = length(x);
    let isSettled = lagrangian === cost || length(minus(x, from)) <= SETTLED * size + 1 / ENDLESS;
    const bends: Cost[] = [];
    for (const source of curved) {
      const cut = source(x);
      const pull = multipliers.reduce((all, each, i) => (cuts[i].source === source ? all + each : all), 0n);
      if (distanceBeyond(cut, x) > SETTLED ** 2 * size + 1 / ENDLESS) {
        isSettled = false;
        cuts.push({ ...cut, source });
      }
      if (cut.bend && pull > 0n && size < ENDLESS) bends.push(bendCost(cut.bend, pull, x));
    }
    if (isSettled)
      return size > ENDLESS ? { status: 'unbounded' } : describe(programme, lagrangian, binding, x);
    lagrangian = bends.reduce(sumOfCosts, cost);
    if (size < ENDLESS) from = x;
  }
  throw new Error('the oracle ran out of cuts');
}

/** How far x lies outside the constraint that it violates most. */
export function violationAt({ constraints }: Programme, x: Vector): number {
  return Math.max(0, ...constraints.map((constraint) => distanceBeyond(cutAt(constraint, x), x)));
}

function distanceBeyond({ normal, bound }: Halfspace, x: Vector): number {
  return double(dot(normal, x) - bound) / (length(normal) || 1 / ENDLESS);
}

function anchoredCost({ cost, dependent }: Programme, start: Vector): Cost {
  if (!dependent?.size) return cost;
  const anchors = new Quadratic(zeros(start.length));
  for (const [j, weight] of dependent)
    anchors.addSquare({ a: zeros(start.length).with(j, ONE), c: -start[j] }, real(weight));
  return sumOfCosts(cost, anchors);
}

/** What a curved constraint adds to the Lagrangian near x, beyond its tangent. */
function bendCost({ curvature, axis }: NonNullable<Cut['bend']>, multiplier: Real, x: Vector): Cost {
  const weight = times(curvature, multiplier);
  const cost = new Quadratic(zeros(x.length));
  for (const j of x.keys()) cost.addSquare({ a: zeros(x.length).with(j, ONE), c: -x[j] }, weight);
  cost.addSquare({ a: axis, c: -dot(axis, x) }, -weight);
  return cost;
}

/** The least cost within the halfspaces, or undefined if they share no point. */
function descend(
  cost: Cost,
  cuts: Halfspace[],
  start: Vector,
): { x: Vector; multipliers: Vector } | undefined {
  let x = start;
  for (let count = 0; count < STEPS_MAX; count++) {
    const { gradient, hessian } = cost.model(x);
    const around = cuts.map(({ normal, bound }) => ({ normal, bound: bound - dot(normal, x) }));
    const isInside = around.every(({ bound }) => bound >= -2n * VIOLATION_MIN);
    // From outside, the first step goes to the nearest point inside, since the model may be flat.
    const model =
      isInside || cost.isQuadratic
        ? { gradient, hessian }
        : new Quadratic(x.map(() => ONE)).model(zeros(x.length));
    const solved = solveQuadratic(model.hessian, model.gradient, around);
    if (!solved) return undefined;
    const { x: step, multipliers } = solved;
    const next = plusScaled(x, ONE, step);
    if (cost.isQuadratic) return { x: next, multipliers };
    if (!isInside) {
      x = next;
      continue;
    }
    const descent = -double(dot(gradient, step));
    const isSmall = length(step) <= SETTLED * length(x) && descent <= SETTLED ** 2 * double(cost.value(x));
    // Losses are evaluated in doubles, so around an optimum of nearly 0 the steps never become small beside it.
    const isNoise = count > STEPS_MAX / 10 && descent <= 1e-30 * double(cost.value(x));
    if (isSmall || isNoise || descent < ENDLESS ** -2) return { x: next, multipliers };
    x = plusScaled(x, real(bestLength(cost.slopeGain(x, step), descent)), step);
  }
  throw new Error('the oracle ran out of steps');
}

/** Where the slope has gained `descent`, and so is 0. It bisects the exponent, since that may be −60. */
function bestLength(gain: (t: number) => number, descent: number): number {
  if (gain(1) <= (1 + 1e-3) * descent) return 1;
  let [short, long] = [1e-120, 1];
  for (let halvings = 0; halvings < 64; halvings++) {
    const middle = Math.sqrt(short * long);
    if (gain(middle) < descent) short = middle;
    else long = middle;
  }
  return long;
}

/** Optima can differ only along directions that have no curvature and keep to every binding constraint. */
function describe({ dependent }: Programme, lagrangian: Cost, binding: Halfspace[], x: Vector): Optimum {
  const hessian = lagrangian.model(x, true).hessian.map((row) => [...row]);
  const steepest = Math.max(...hessian.map((row, j) => double(row[j])));
  for (const { normal } of binding) addOuter(hessian, PINNING_WEIGHT, normal);
  const variances = new Cholesky(hessian).inverseDiagonal();
  const undetermined = [...x.keys()].filter((j) => variances[j] > ENDLESS || dependent?.has(j));
  const flattest = Math.max(0, ...variances.filter((_, j) => !undetermined.includes(j)));
  return { status: 'optimal', x, undetermined, condition: steepest * flattest };
}
