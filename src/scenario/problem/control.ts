import type { ConstraintPlan, ControlPlan, Dynamics } from '../../problems/problem-plan.ts';
import { LIMITS } from '../limits.ts';
import type { Place } from '../place.ts';
import type { ProblemOf } from '../schema/problem-schema.ts';
import { counted, quote } from '../wording.ts';
import { planLoop } from './closed-loop.ts';
import { planBox, requireLength } from './constraints.ts';
import type { Fleet, FleetProblem } from './fleet-problem.ts';

function dynamicsOf({ A, B, initial, horizon }: ProblemOf<'control'>, place: Place): Dynamics {
  const states = initial.length;
  if (states === 0) throw place.at('initial').error('expected at least one number.');
  requireLength(A, states, 'state', place.at('A'));
  for (const [i, row] of A.entries()) requireLength(row, states, 'state', place.at('A', i));
  requireLength(B, states, 'state', place.at('B'));
  for (const [i, row] of B.entries()) requireLength(row, Math.max(1, B[0].length), 'input', place.at('B', i));
  if (horizon * B[0].length > LIMITS.controlVariables) {
    throw place
      .at('horizon')
      .error(`the inputs of all steps exceed the limit of ${counted(LIMITS.controlVariables, 'variable')}.`);
  }
  return { A, B, initial, horizon };
}

function stateNames({ states, initial }: ProblemOf<'control'>, place: Place): string[] {
  if (!states) return initial.map((_, i) => (initial.length > 1 ? `s${i + 1}` : 's'));
  requireLength(states, initial.length, 'entry of "initial"', place);
  place.requireDistinct(states);
  return states;
}

export function planControl(control: ProblemOf<'control'>, place: Place, fleet: Fleet): FleetProblem {
  const { roster } = fleet;
  const { linearEffort, quadraticEffort, inputLimit, stateWeights, stateLimits } = control;
  const dynamics = dynamicsOf(control, place);
  const states = dynamics.initial.length;
  const names = stateNames(control, place.at('states'));
  if (stateWeights) requireLength(stateWeights, states, 'state', place.at('stateWeights'));
  const inputs = dynamics.B[0].length;
  const variables = Array.from(
    { length: dynamics.horizon * inputs },
    (_, i) => `u${inputs > 1 ? (i % inputs) + 1 : ''}(${Math.floor(i / inputs) + 1})`,
  );
  const costs = roster.ids.map(
    (): ControlPlan => ({
      kind: 'control',
      dynamics,
      linearEffort,
      quadraticEffort,
      ...(stateWeights && { stateWeights }),
    }),
  );
  if (control.targets.size === 0) throw place.at('targets').error('at least one node needs a target.');
  for (const [id, target] of control.targets) {
    const here = place.at('targets', id);
    const node = roster.require(id, here);
    if (costs[node].target) throw here.error(`node ${quote(roster.ids[node])} already has a target.`);
    requireLength(target, states, 'state', here);
    costs[node].target = target;
  }
  const constraints = control.terminal.map((entry, i): ConstraintPlan => {
    requireLength(entry.a, states, 'state', place.at('terminal', i, 'a'));
    return { kind: 'terminal', dynamics, ...entry };
  });
  if (stateLimits) {
    const { lower, upper } = planBox(stateLimits, names, place.at('stateLimits'));
    constraints.push({ kind: 'states', dynamics, lower, upper });
  }
  if (inputLimit !== undefined) {
    constraints.push({
      kind: 'box',
      lower: variables.map(() => -inputLimit),
      upper: variables.map(() => inputLimit),
    });
  }
  // A key that is left out must leave the fingerprint as released nodes compute it.
  const agreed: unknown[] = [dynamics, linearEffort, quadraticEffort];
  if (stateWeights) agreed.push(stateWeights);
  if (control.loop) agreed.push({ loop: roster.require(control.loop.node, place.at('loop', 'node')) });
  return { variables, costs, constraints, agreed, ...planLoop(control, names, place, fleet) };
}
