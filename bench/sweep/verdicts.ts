import { minimise, type Optimum, type Programme, type Solution, violationAt } from './oracle/minimise.ts';
import { double, length, minus, real, reals, zeros } from './oracle/real.ts';
import type { Trial } from './trial.ts';

/** A tree solver's tolerance bounds an estimate of its error, so the true error may be this many times more. */
const ESTIMATE_SLACK = 10;
/** The root and the links may each be at their threshold, which is 2.6 times the slack, on a model that is itself an estimate. */
const SLACK_FACTOR = 4;
/** `epoch` ends by a rule of its own, with no promise: this much above the least cost is still its answer. */
const OWN_END_GAP = 0.05;
/** Below this condition number, doubles have eight digits to spare. */
const WELL_CONDITIONED_BELOW = 1e7;
/** The oracle evaluates losses in doubles. */
const ORACLE_ACCURACY = 1e-13;
const NEAR = 3;
const LAST_DIGITS = 1e-13;

/** What a node, or the result, says of the problem that some nodes hold. */
export interface Verdict {
  status: string;
  x: ArrayLike<number>;
  /** The variables that it calls undetermined. */
  named?: number[];
  digits?: number;
}

/** Judges verdicts on the problem of one set of nodes. It solves that when first asked, and once. */
export class Reference {
  private readonly programme: Programme;
  private solved: Solution | undefined;
  private plain: Solution | undefined;
  private readonly judged = new Map<string, string | undefined>();

  constructor(
    private readonly trial: Trial,
    private readonly nodes: number[],
  ) {
    this.programme = trial.problem.programmeOf(nodes);
  }

  /** What a solver that never gives up would say. */
  get status(): string {
    this.solved ??= minimise(this.programme);
    return this.solved.status === 'optimal' ? 'converged' : this.solved.status;
  }

  /** What is wrong with the verdict, if anything. */
  faultOf(verdict: Verdict): string | undefined {
    const key = `${verdict.status} ${Array.from(verdict.x)} ${verdict.named} ${verdict.digits}`;
    if (!this.judged.has(key)) this.judged.set(key, this.judge(verdict));
    return this.judged.get(key);
  }

  /** Whether x is within a few times the tolerance, if there is an optimum. Mishandled loss leaves it ten times off. */
  isNear(x: ArrayLike<number>): boolean {
    const allowed = NEAR * this.trial.stop.tolerance;
    this.solved ??= minimise(this.programme);
    return this.solved.status === 'optimal' && this.errorOf(x, this.solved, allowed) <= allowed;
  }

  private judge({ status, x, named = [], digits = 0 }: Verdict): string | undefined {
    const { solver, problem, selfJudging, stop } = this.trial;
    if (status === 'waiting') return problem.hasRows?.(this.nodes) === false ? undefined : 'there are rows';
    if (status === 'diverged') return 'a convex problem gives no cause to';
    const isAnswer = status === 'converged' || status === 'budget';
    if (isAnswer && !Array.from(x).every((value) => Math.abs(value) < 1e100))
      return `it holds ${Array.from(x)}`;
    this.solved ??= minimise(this.programme, status === 'converged' ? x : []);
    const solution = this.solved;
    if (solution.status !== 'optimal') {
      const isExcused = status === 'budget' && problem.isHarsh && digits <= 0;
      return status === solution.status || isExcused ? undefined : `the problem is ${solution.status}`;
    }
    if (!isAnswer) return `there is an optimum, ${solution.x.map(double)}`;
    const determined = named.filter((j) => !solution.undetermined.includes(j));
    if (determined.length > 0)
      return `it calls variables ${determined} undetermined, and the data determine them`;

    const off = (error: number): string =>
      `the error is ${error.toPrecision(2)}: it holds ${Array.from(x)} and the optimum is ${solution.x.map(double)}`;
    const slack = this.trial.samples?.slack;
    if (status === 'converged' && slack) {
      const excess = this.costErrorOf(x, solution, slack);
      return excess <= SLACK_FACTOR * slack ? undefined : `the slack is ${slack}, and ${off(excess)}`;
    }
    if (status === 'converged' || solver === 'epoch') {
      const allowed =
        status === 'budget' ? OWN_END_GAP : stop.tolerance * (selfJudging ? ESTIMATE_SLACK : 1 + 1e-6);
      const error = this.errorOf(x, solution, allowed);
      return error <= allowed ? undefined : off(error);
    }
    if (!problem.isHarsh && (solution.condition < WELL_CONDITIONED_BELOW || this.programme.trueCost)) {
      return `the problem is well conditioned, and ${off(this.distanceOf(x, solution))}`;
    }
    if (digits <= 0) return undefined;
    const error = this.distanceOf(x, solution);
    const allowed = Math.max(10 ** -digits, this.programme.accuracy ?? ORACLE_ACCURACY);
    return error <= allowed ? undefined : `it trusts ${digits} digits, and ${off(error)}`;
  }

  /** The distance. Where the optimum is not unique, or the tolerance is a gap, the cost and feasibility will do. */
  private errorOf(x: ArrayLike<number>, optimum: Optimum, allowed: number): number {
    const { programme } = this;
    if (!programme.trueCost && optimum.undetermined.length === 0) return this.distanceOf(x, optimum);
    return this.costErrorOf(x, this.plainOptimum() ?? optimum, allowed);
  }

  /**
   * Where columns depend on each other, the optimum that is reached from 0. Errors are held against its size:
   * far enough along the level direction, any point is near an optimum for its own length.
   */
  private plainOptimum(): Optimum | undefined {
    if (!this.programme.dependent?.size) return undefined;
    this.plain ??= minimise(this.programme);
    return this.plain.status === 'optimal' ? this.plain : undefined;
  }

  private costErrorOf(x: ArrayLike<number>, optimum: Optimum, allowed: number): number {
    const { programme } = this;
    const costAt = programme.trueCost ?? programme.cost.value.bind(programme.cost);
    const [point, least] = [reals(x), costAt(optimum.x)];
    // A perfect fit costs 0, and an error of `allowed` in it costs about allowed² of the cost at the origin.
    const floor = programme.trueCost ? 0 : allowed * Math.abs(double(costAt(zeros(x.length)) - least));
    // Under a large offset, the last digits of the largest entry cost more than that, and so can any entry's last bit.
    const entries = optimum.x.map(double);
    const largest = Math.max(...entries.map(Math.abs));
    const rounding = Math.max(
      ...entries.map((entry, j) => {
        const nudged = entry * (1 + (Math.abs(entry) === largest ? LAST_DIGITS : Number.EPSILON));
        return Math.abs(double(costAt(optimum.x.with(j, real(nudged))) - least));
      }),
    );
    const gap =
      (double(costAt(point) - least) - rounding) /
      (Math.max(Math.abs(double(least)), floor) || Number.MIN_VALUE);
    const error = Math.max(gap, violationAt(programme, point) / this.sizeOf(optimum));
    // Merely rounding an optimum to doubles can open a wider gap.
    return error <= allowed ? error : Math.min(error, this.distanceOf(x, optimum));
  }

  /** From x to the optimum, or to one near x, as a share of that optimum's length. */
  private distanceOf(x: ArrayLike<number>, optimum: Optimum): number {
    const nearest = optimum.undetermined.length > 0 ? minimise(this.programme, x) : optimum;
    if (nearest.status !== 'optimal') throw new Error('the oracle disagrees with itself');
    return length(minus(reals(x), nearest.x)) / this.sizeOf(this.plainOptimum() ?? nearest);
  }

  private sizeOf(optimum: Optimum): number {
    const { unit } = this.trial.problem;
    const size = length(optimum.x);
    return size > (unit ? 1e-6 * unit : 1e-40) ? size : (unit ?? 1);
  }
}
