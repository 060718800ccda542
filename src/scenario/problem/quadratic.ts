import { rowBase, triangleLength } from '../../math/triangle.ts';
import type { QuadraticPlan } from '../../problems/problem-plan.ts';
import { LIMITS } from '../limits.ts';
import type { Place } from '../place.ts';
import type { ProblemOf } from '../schema/problem-schema.ts';
import { counted, quote } from '../wording.ts';
import type { Fleet, FleetProblem } from './fleet-problem.ts';
import { nameVariables } from './variables.ts';

/** What the program that wrote a matrix may have lost to rounding, as a share of its diagonal. */
const ROUNDING = 1e-12;

type Entry = ProblemOf<'quadratic'>['costs'][number];

function checkShape({ P, q }: Entry, size: number, place: Place): void {
  const insist = (list: unknown[], noun: string, here: Place): void => {
    if (list.length !== size)
      throw here.error(`expected ${counted(size, noun)}, one for each variable, but found ${list.length}.`);
  };
  if (q) insist(q, 'number', place.at('q'));
  if (!P) return;
  insist(P, 'row', place.at('P'));
  for (const [i, row] of P.entries()) insist(row, 'number', place.at('P', i));
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < i; j++) {
      if (Math.abs(P[i][j] - P[j][i]) <= ROUNDING * Math.sqrt(Math.abs(P[i][i] * P[j][j]))) continue;
      throw place
        .at('P', i)
        .error(
          `the matrix is not symmetric: row ${i + 1}, column ${j + 1} holds ${P[i][j]}, and row ${j + 1}, column ${i + 1} holds ${P[j][i]}. Write both halves. A term c·x·y puts c in both places.`,
        );
    }
  }
}

/**
 * The first variable by which the matrix has shown a direction of negative curvature, or −1. Cholesky's
 * method finds it, on the matrix scaled to a unit diagonal so that the variables' units do not matter.
 */
function firstConcave(P: Float64Array, size: number): number {
  const roots = Array.from({ length: size }, (_, j) => Math.sqrt(Math.abs(P[rowBase(size, j) + j])));
  const factor: number[][] = [];
  for (let i = 0; i < size; i++) {
    const row: number[] = [];
    factor.push(row);
    for (let j = 0; j <= i; j++) {
      const entry = P[rowBase(size, j) + i];
      let rest = (entry && entry / roots[i] / roots[j]) + (i === j ? size * ROUNDING : 0);
      for (let k = 0; k < j; k++) rest -= row[k] * factor[j][k];
      row.push(i === j ? Math.sqrt(rest) : rest / factor[j][j]);
    }
    if (!(row[i] > 0)) return i;
  }
  return -1;
}

function sumOf(entries: Entry[], size: number): QuadraticPlan {
  const sum = { P: new Float64Array(triangleLength(size)), q: new Float64Array(size), r: 0 };
  for (const { P, q, r } of entries) {
    sum.r += r;
    for (let i = 0; i < size; i++) {
      sum.q[i] += q?.[i] ?? 0;
      for (let j = i; P && j < size; j++) sum.P[rowBase(size, i) + j] += P[i][j];
    }
  }
  return { kind: 'quadratic', ...sum };
}

export function planQuadratic(
  section: ProblemOf<'quadratic'>,
  place: Place,
  { roster }: Fleet,
): FleetProblem {
  const variables = nameVariables(section.variables, place.at('variables'));
  const size = variables.length;
  if (size > LIMITS.newtonVariables)
    throw place
      .at('variables')
      .error(`the limit for this kind is ${counted(LIMITS.newtonVariables, 'variable')}.`);
  const paid = roster.ids.map((): number[] => []);
  for (const [i, entry] of section.costs.entries()) {
    const here = place.at('costs', i);
    checkShape(entry, size, here);
    if (entry.nodes?.length === 0) throw here.at('nodes').error('name a node, or leave the key out for all.');
    here.at('nodes').requireDistinct(entry.nodes ?? []);
    const payers = entry.nodes?.map((id, k) => roster.require(id, here.at('nodes', k))) ?? paid.keys();
    for (const node of payers) paid[node].push(i);
  }
  // Nodes that pay the same entries share one plan, which is checked once.
  const plans = new Map<string, QuadraticPlan>();
  const costs = paid.map((indices, node) => {
    const known = plans.get(String(indices));
    if (known) return known;
    const plan = sumOf(
      indices.map((i) => section.costs[i]),
      size,
    );
    const concave = firstConcave(plan.P, size);
    if (concave >= 0) {
      throw place
        .at('costs', indices.findLast((i) => section.costs[i].P) ?? 0, 'P')
        .error(
          `the cost of node ${quote(roster.ids[node])} is not convex: it curves down along a direction that moves ${quote(variables[concave])}. Each node's P must be positive semidefinite.`,
        );
    }
    plans.set(String(indices), plan);
    return plan;
  });
  return { variables, costs, agreed: [] };
}
