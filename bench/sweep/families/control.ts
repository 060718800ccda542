import { controlProblem } from '../parts/control-problem.ts';
import { drawSize, treeTrial } from '../parts/tree-trial.ts';
import { type Family, range } from '../trial.ts';

/** The most that an unstable plant's state grows over the horizon. */
const GROWTH_MAX = 1e13;
const POLE_MAX = 20;

/** Stable and unstable plants, with limits on the inputs and robust ones on the last state. */
export const control: Family = {
  name: 'control',
  weight: 6,
  draw(dice) {
    const { nodes, variables } = drawSize(dice);
    const [states, inputs] = [dice.whole(1, 4), dice.pick([1, 1, 2])];
    const horizon = Math.ceil(Math.min(40, variables + dice.below(dice.chance(0.1) ? 36 : 6)) / inputs);
    const isUnstable = dice.chance(0.5);
    const pole = isUnstable ? Math.min(POLE_MAX, dice.logBetween(2, GROWTH_MAX) ** (1 / horizon)) : 1;
    // Above the diagonal is the coupling, and on it are the poles.
    const entry = (i: number, j: number): number => {
      if (i === j) return i === 0 ? pole : dice.between(-pole, pole);
      return i < j ? dice.between(-0.5, 0.5) : 0;
    };
    const unit = dice.chance(0.2) ? dice.logBetween(1e-9, 1e9) : 1;
    const plant = {
      A: range(states).map((i) => range(states).map((j) => entry(i, j))),
      B: range(states).map(() => range(inputs).map(() => dice.sign() * dice.between(0.1, 1))),
      initial: dice.vector(states, 2 * unit),
      horizon,
      linearEffort: dice.chance(0.3) ? unit * dice.between(-1, 1) : 0,
      quadraticEffort: dice.chance(0.8) ? dice.logBetween(1e-3, 10) : 0,
    };
    const payers = range(nodes).filter((node) => node === 0 || dice.chance(0.7));
    const targets = new Map(payers.map((node) => [node, dice.vector(states, 2 * unit)]));
    const terminal = range(dice.pick([0, 0, 1, 3])).map(() => ({
      a: range(states).map(() => dice.sign() * dice.between(0.2, 1)),
      b: unit * dice.between(-0.5, 1.5),
      spread: dice.pick([0, 0.05, 0.15]),
    }));
    const inputLimit = dice.maybe(0.4, () => unit * dice.logBetween(0.2, 20));
    const isHarsh = pole ** horizon > 100 || unit !== 1;
    const problem = controlProblem(plant, targets, { inputLimit, terminal });
    return treeTrial(dice, { nodes, variables: horizon * inputs }, { ...problem, isHarsh, unit });
  },
};
