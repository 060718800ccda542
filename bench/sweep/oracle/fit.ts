import type { Constraint } from './constraints.ts';
import { type Affine, type Cost, Quadratic, sumOfCosts } from './cost.ts';
import { HINGE_ROUNDING, LOSSES, type Loss, type LossKind, type LossName } from './losses.ts';
import type { Programme } from './minimise.ts';
import { solveQuadratic } from './quadratic-programme.ts';
import { dot, double, ONE, plusScaled, real, reals, times, type Vector, zeros } from './real.ts';
import { addOuter, Cholesky, diagonal } from './symmetric.ts';

export interface Row {
  a: number[];
  y: number;
  /** A whole number, for which the oracle repeats the row. */
  weight?: number;
}

/** The keys of a scenario's `fit`. */
export interface Fit {
  loss: LossName;
  features: number;
  intercept: boolean;
  l2: number;
  /** `delta` or `smoothing`. */
  width?: number;
  level?: number;
}

/** A centred column that others explain but for this share of its length is dependent, to rounding. */
const DEPENDENT_BELOW = 1e-12;
/** A residual at the edge of Huber's quadratic part, times this, is outside it. */
const PAST_A_CORNER = 1 + 1e-9;

export function fitProgramme(fit: Fit, weighted: Row[], constraints: Constraint[]): Programme {
  const rows = weighted.flatMap((row) => new Array<Row>(row.weight ?? 1).fill(row));
  const { level = 0.5 } = fit;
  const kind: LossKind = LOSSES[fit.loss];
  const width = fit.width ?? 1;
  const dimension = fit.features + Number(fit.intercept);
  const terms = rows.map(({ a, y }): Affine => {
    const full = reals(fit.intercept ? [...a, 1] : a);
    if (!kind.labelled) return { a: full, c: real(kind.counted ? -Math.log(y || 1) : -y) };
    return { a: y > 0 ? full.map((value) => -value) : full, c: real(kind.shift(width)) };
  });
  const isPenalised = (j: number): boolean => fit.l2 > 0 && (j < fit.features || fit.loss.endsWith('hinge'));
  const spreads = centredSquares(fit, rows);
  const dependent = fit.l2 > 0 ? [] : dependentColumns(terms, spreads, dimension);
  const quadratic = new Quadratic(zeros(dimension).map((_, j) => (isPenalised(j) ? real(fit.l2) : 0n)));
  if (!kind.loss) for (const term of terms) quadratic.addSquare(term);
  const losses = rows.flatMap(({ y }) => kind.loss?.(width, { y, level }) ?? []);
  // A rate may fall for ever only where the count is 0, so the other rows must keep their scores.
  const held = terms.flatMap(({ a }, i) =>
    kind.counted && rows[i].y > 0 ? { a: a.map((value) => -value), c: 0n } : [],
  );
  const slopes = { hinge: [0, 1], quantile: [-level, 1 - level] }[fit.loss as string];
  return {
    dimension,
    cost: kind.loss ? sumOfCosts(quadratic, rowCost(terms, losses)) : quadratic,
    constraints,
    dependent: new Map(dependent.map((j) => [j, (10 * DEPENDENT_BELOW) ** 2 * (spreads[j] ?? 0)])),
    neverAttained: (fit.loss === 'logistic' || kind.counted) && separates([...terms, ...held], isPenalised),
    ...(slopes && { trueCost: cornerCost(terms, slopes, quadratic), accuracy: 100 * HINGE_ROUNDING }),
  };
}

function rowCost(terms: Affine[], losses: Loss[]): Cost {
  const argumentsAt = (x: Vector): number[] => terms.map(({ a, c }) => double(dot(a, x) + c));
  return {
    isQuadratic: false,
    value: (x) => real(argumentsAt(x).reduce((total, u, i) => total + losses[i].value(u), 0)),
    model(x, isFirm) {
      let gradient = zeros(x.length);
      const hessian = diagonal(gradient);
      for (const [i, u] of argumentsAt(x).entries()) {
        const loss = losses[i];
        if (loss.slope(u) !== 0) gradient = plusScaled(gradient, real(loss.slope(u)), terms[i].a);
        addOuter(hessian, real(loss.curvature(isFirm ? u * PAST_A_CORNER : u)), terms[i].a);
      }
      return { gradient, hessian };
    },
    slopeGain(x, step) {
      const starts = argumentsAt(x);
      const rates = terms.map(({ a }) => double(dot(a, step)));
      return (t) =>
        starts.reduce(
          (gain, u, i) => gain + rates[i] * (losses[i].slope(u + t * rates[i]) - losses[i].slope(u)),
          0,
        );
    },
  };
}

/** Of a loss with one slope below 0 and another above. */
function cornerCost(terms: Affine[], slopes: number[], ridge: Cost): (x: Vector) => bigint {
  const [below, above] = reals(slopes);
  return (x) =>
    terms
      .map(({ a, c }) => dot(a, x) + c)
      .reduce((total, u) => total + times(u, u > 0n ? above : below), ridge.value(x));
}

function centredSquares({ features, intercept }: Fit, rows: Row[]): number[] {
  return Array.from({ length: features }, (_, j) => {
    const column = rows.map(({ a }) => (intercept ? a[j] - rows[0].a[j] : a[j]));
    const mean = intercept ? column.reduce((total, value) => total + value, 0) / rows.length : 0;
    return column.reduce((total, value) => total + (value - mean) ** 2, 0);
  });
}

/** By each column's variance inflation. The intercept may take part in any dependence. */
function dependentColumns(terms: Affine[], spreads: number[], dimension: number): number[] {
  const gram = diagonal(zeros(dimension));
  for (const { a } of terms) addOuter(gram, ONE, a);
  const variances = new Cholesky(gram).inverseDiagonal();
  const inflations = spreads.map((spread, j) => (spread === 0 ? Infinity : spread * variances[j]));
  if (inflations.every((inflation) => inflation < DEPENDENT_BELOW ** -2)) return [];
  // A column can have a small part in a dependence.
  return [...variances.keys()].filter((j) => j === spreads.length || inflations[j] > 1 / DEPENDENT_BELOW);
}

/** Whether some direction that the ridge leaves free raises a row's margin, and lowers none. */
function separates(terms: Affine[], isPenalised: (j: number) => boolean): boolean {
  const normals = terms.map(({ a }) => a.filter((_, j) => !isPenalised(j)));
  if (normals.length === 0 || normals[0].length === 0) return false;
  const origin = zeros(normals[0].length);
  const total = normals.reduce((all, normal) => plusScaled(all, ONE, normal));
  const halfspaces = [...normals.map((normal) => ({ normal, bound: 0n })), { normal: total, bound: -ONE }];
  return solveQuadratic(diagonal(origin.map(() => ONE)), origin, halfspaces) !== undefined;
}
