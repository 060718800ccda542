import { robustHalfspace } from '../oracle/constraints.ts';
import { controlCost, type Plant, statesOf } from '../oracle/control.ts';
import type { Problem } from '../trial.ts';
import { type Known, knownBox, knownTo } from './known-constraints.ts';

export interface Limits {
  inputLimit?: number;
  terminal?: { a: number[]; b: number; spread: number }[];
  known?: Known[];
}

/** `targets` are by node. */
export function controlProblem(
  plant: Plant,
  targets: Map<number, number[]>,
  { inputLimit, terminal = [], known = [] }: Limits,
): Pick<Problem, 'section' | 'programmeOf'> {
  const dimension = plant.horizon * plant.B[0].length;
  const everyInput = (value: number): number[] => new Array(dimension).fill(value);
  const limits = inputLimit ? [knownBox(everyInput(-inputLimit), everyInput(inputLimit))] : [];
  const constraints = known.map(({ entry }) => entry);
  return {
    section: {
      kind: 'control',
      ...plant,
      targets: Object.fromEntries(targets),
      inputLimit,
      terminal,
      constraints,
    },
    programmeOf(nodes) {
      const states = statesOf(plant);
      const held = [...targets].filter(([node]) => nodes.includes(node)).map(([, target]) => target);
      const ends = terminal.map(({ a, b, spread }) =>
        robustHalfspace(states[plant.horizon - 1], a, b, spread),
      );
      return {
        dimension,
        cost: controlCost(plant, states, held),
        constraints: [...knownTo([...limits, ...known], nodes), ...ends],
      };
    },
  };
}

/**
 * The cost `price` · Σ x, as a plant that no input moves. A change of each variable's unit gives any other
 * linear cost this form.
 */
export function linearProblem(
  variables: number,
  price: number,
  known: Known[],
): Pick<Problem, 'section' | 'programmeOf'> {
  const plant = {
    A: [[0]],
    B: [[0]],
    initial: [0],
    horizon: variables,
    linearEffort: price,
    quadraticEffort: 0,
  };
  return controlProblem(plant, new Map([[0, [0]]]), { known });
}
