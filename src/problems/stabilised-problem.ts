import type { Arena } from '../math/arena.ts';
import { norm, type Vector } from '../math/vector.ts';
import { ConstraintSet } from './constraints/constraint-set.ts';
import { BEND, cutLength, WorstCuts } from './constraints/cuts.ts';
import { normalise } from './constraints/halfspace.ts';
import { ControlCost } from './costs/control-cost.ts';
import { constantOf, stabilised, unroll } from './costs/dynamics.ts';
import type { LocalProblem } from './local-problem.ts';
import type { CutSource, Problem } from './problem.ts';
import type { ControlPlan, ProblemPlan } from './problem-plan.ts';

const CUTS_MAX = 4;

/** A node's control problem in the variables y of `StabilisedDynamics`, in which it is well conditioned. */
export class StabilisedProblem implements Problem, CutSource {
  readonly cost: ControlCost;
  readonly constraints = this;
  readonly rowCount = 0;
  /** The inputs at the last y that `toInputs` was given. */
  readonly inputs: Vector;
  /** A bound on how much an error in y grows in the inputs. */
  readonly gain: number;
  /** The rows of `unroll` for the inputs. */
  private readonly map: Vector;
  private readonly rowLength: number;
  private readonly measured: Vector;
  /** Limits on the state are written afresh, since in the inputs they have lost their digits. */
  private readonly stateLimits: ConstraintSet;
  private readonly inputCuts: WorstCuts;

  constructor(
    arena: Arena,
    plan: ProblemPlan,
    control: ControlPlan,
    { constraints: original, measured }: LocalProblem,
  ) {
    const { dimension } = plan;
    this.measured = measured;
    this.rowLength = dimension + measured.length + 1;
    const dynamics = stabilised(control.dynamics, control.quadraticEffort);
    this.cost = new ControlCost(arena, { ...control, dynamics }, dimension, measured);
    this.inputs = arena.floats(dimension);
    this.map = arena.floats(dimension * this.rowLength);
    let squares = 0;
    unroll(dynamics, measured, (_state, t, inputs) => {
      this.map.set(inputs.flat(), (t - 1) * inputs.length * this.rowLength);
      for (const row of inputs) squares += norm(Float64Array.from(row.slice(0, dimension))) ** 2;
    });
    this.gain = Math.sqrt(squares);
    const constraints = plan.constraints.flatMap((entry) =>
      'dynamics' in entry ? { ...entry, dynamics } : [],
    );
    this.stateLimits = new ConstraintSet(arena, { ...plan, constraints, revealedMax: 0 }, measured);
    const inputLimits: CutSource = { offerViolated: (cuts, x) => original.offerViolated(cuts, x, true) };
    this.inputCuts = new WorstCuts(arena, inputLimits, dimension, CUTS_MAX, 0);
  }

  toInputs(y: Vector): Vector {
    const { inputs, map } = this;
    for (let i = 0, at = 0; i < inputs.length; i++, at += this.rowLength) {
      let sum = 0;
      for (let j = 0; j < inputs.length; j++) sum += map[at + j] * y[j];
      inputs[i] = sum + constantOf(map, at + inputs.length, this.measured);
    }
    return inputs;
  }

  offerViolated(worst: WorstCuts, y: Vector): void {
    const { inputCuts, map } = this;
    const { cut } = worst;
    const dimension = y.length;
    this.stateLimits.offerViolated(worst, y);
    inputCuts.find(this.toInputs(y));
    for (let at = 0; at < inputCuts.count * cutLength(dimension); at += cutLength(dimension)) {
      for (let j = 0; j <= dimension; j++) {
        let sum = 0;
        for (let i = 0, entry = j; i < dimension; i++, entry += this.rowLength) {
          sum +=
            inputCuts.cuts[at + i] * (j < dimension ? map[entry] : constantOf(map, entry, this.measured));
        }
        cut[j] = j < dimension ? sum : inputCuts.cuts[at + dimension] - sum;
      }
      cut[dimension + BEND] = inputCuts.cuts[at + dimension + BEND];
      normalise(cut, dimension);
      worst.offerIfViolated(y);
    }
  }
}
