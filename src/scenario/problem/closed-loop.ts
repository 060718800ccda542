import { ruleFor } from '../data/screening/error-codes.ts';
import type { Signal } from '../outputs/plan-outputs.ts';
import type { Place } from '../place.ts';
import type { Samples } from '../scenario.ts';
import type { ProblemOf } from '../schema/problem-schema.ts';
import { quote, suggest } from '../wording.ts';
import { requireLength } from './constraints.ts';
import type { Fleet, FleetProblem } from './fleet-problem.ts';
import { planSamples, probeColumns } from './samples.ts';

/** As a share of the input that would reach the furthest target in one step. */
const NEGLIGIBLE = 1e-9;

type Control = ProblemOf<'control'>;

function readingsOf(
  loop: NonNullable<Control['loop']>,
  names: string[],
  place: Place,
  { loading }: Fleet,
): Samples {
  for (const name of loop.valid.keys()) {
    if (!names.includes(name))
      throw place
        .at('valid', name)
        .error(`there is no state ${quote(name)}. ${suggest(name, names, 'states')}`);
  }
  const probes = probeColumns(loop);
  const rules = names.map((name) =>
    ruleFor(name, loop.valid.get(name) ?? [-Infinity, Infinity], probes.includes(name)),
  );
  const live: FleetProblem['live'] = { columns: names, rules, target: { kind: 'number' }, replay: [] };
  return planSamples({ ...loop, window: 1 }, { live }, place, loading);
}

/** The bounds that `inputLimit` and the boxes put on one input of the first step. */
function signalOf(
  { inputLimit = Infinity, constraints }: Control,
  fallback: number,
  input: number,
): Signal & { kind: 'input' } {
  let [lower, upper] = [-inputLimit, inputLimit];
  for (const entry of constraints) {
    if (entry.kind !== 'box') continue;
    lower = Math.max(lower, (Array.isArray(entry.lower) ? entry.lower[input] : entry.lower) ?? lower);
    upper = Math.min(upper, (Array.isArray(entry.upper) ? entry.upper[input] : entry.upper) ?? upper);
  }
  // Switching a plant off may be safe, though no plan may do it.
  return { kind: 'input', fallback, lower: Math.min(lower, fallback), upper: Math.max(upper, fallback) };
}

/** `place` is the problem's, and `names` are the states'. */
export function planLoop(
  control: Control,
  names: string[],
  place: Place,
  fleet: Fleet,
): Pick<FleetProblem, 'loop' | 'signals'> {
  const { loop, A, B, initial, inputLimit = Infinity, constraints, revealed } = control;
  if (!loop) return {};
  const { roster } = fleet;
  const here = place.at('loop');
  const { every, within = every, safe, steps, disturbance = names.map(() => 0) } = loop;
  const node = roster.require(loop.node, here.at('node'));
  requireLength(safe, B[0].length, 'input', here.at('safe'));
  requireLength(disturbance, names.length, 'state', here.at('disturbance'));
  if (within > every)
    throw here.at('within').error(`an answer must come before the next measurement, so at most ${every}.`);
  if (safe.some((input) => Math.abs(input) > inputLimit))
    throw here.at('safe').error(`this is beyond the inputLimit of ${inputLimit}.`);
  for (const [input, value] of safe.entries()) {
    const { lower, upper } = signalOf(control, 0, input);
    if (value < lower || value > upper)
      throw here
        .at('safe')
        .error(`${value} is outside the input's box. Give a value within it, or 0 for off.`);
  }
  const isPrivate =
    revealed !== undefined || constraints.some(({ kind, nodes }) => nodes || kind === 'halfspaces');
  const largestOf = (rows: number[][]): number =>
    rows.flat().reduce((most, v) => Math.max(most, Math.abs(v)), 0);
  const negligible = (NEGLIGIBLE * largestOf([...control.targets.values()])) / (largestOf(B) || 1);
  const [everyMs, withinMs] = [every, within].map((seconds) => Math.round(1000 * seconds));
  return {
    loop: {
      node,
      plan: { initial, everyMs, withinMs, safe, negligible, membersMin: isPrivate ? roster.ids.length : 1 },
      readings: readingsOf(loop, names, here, fleet),
      plant: { A, B, steps, disturbance },
    },
    signals: roster.ids.map((_, other) =>
      other === node ? safe.map((input, i) => signalOf(control, input, i)) : [],
    ),
  };
}
