import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as v from 'valibot';
import type { CustomProblem } from '../../problems/problem.ts';
import type { CustomPlan } from '../../problems/problem-plan.ts';
import { LIMITS } from '../limits.ts';
import type { Place } from '../place.ts';
import type { ProblemOf } from '../schema/problem-schema.ts';
import { printable, quote } from '../wording.ts';
import type { Fleet, FleetProblem } from './fleet-problem.ts';
import { nameVariables } from './variables.ts';

/** What the default export of a `custom` module is: it builds one node's part of the problem. */
export type CustomModule = (node: {
  id: string;
  index: number;
  ids: string[];
}) => CustomPart | Promise<CustomPart>;
type CustomPart = CustomProblem & { variables: number | string[] };

const method = v.function();
const part = v.strictObject({
  variables: v.union([
    v.array(v.string()),
    v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(LIMITS.variables)),
  ]),
  cost: v.optional(
    v.object({
      quadratic: v.boolean(),
      evaluate: method,
      gradientInto: method,
      curvatureInto: method,
      curvatureRangeInto: method,
    }),
  ),
  constraints: v.optional(v.array(v.object({ projectOnSample: method, mostViolatedInto: method }))),
});

async function blaming<T>(place: Place, doing: string, action: () => T | Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    throw place.error(`${doing}: ${printable(error instanceof Error ? error.message : String(error))}`);
  }
}

export async function planCustom(
  { module }: ProblemOf<'custom'>,
  section: Place,
  { roster, loading, only }: Fleet,
): Promise<FleetProblem> {
  const place = section.at('module');
  const url = pathToFileURL(resolve(loading.locate(module))).href;
  const build: CustomModule = (await blaming(place, `${module} does not load`, () => import(url))).default;
  if (typeof build !== 'function') throw place.error(`${module} must export a function as its default.`);
  const costs = roster.ids.map((): CustomPlan => ({ kind: 'custom', problem: {} }));
  let variables: string[] | undefined;
  for (const [index, id] of roster.ids.entries()) {
    if (only !== undefined && index !== only) continue;
    const built = await blaming(place, `${module} failed for node ${quote(id)}`, () =>
      build({ id, index, ids: roster.ids }),
    );
    const [issue] = v.safeParse(part, built).issues ?? [];
    if (issue)
      throw place.error(
        `for node ${quote(id)}, ${module} gave a wrong ${v.getDotPath(issue) ?? 'result'}. ${issue.message}.`,
      );
    const names = nameVariables(built.variables, place);
    variables ??= names;
    if (names.join('\n') !== variables.join('\n'))
      throw place.error(`${module} gives node ${quote(id)} other variables than the first node.`);
    costs[index].problem = { cost: built.cost, constraints: built.constraints };
  }
  return { variables: variables ?? [], costs, agreed: [] };
}
