import { dirname, parse } from 'node:path';
import * as v from 'valibot';
import { hashText } from '../math/hash.ts';
import { ROUND_SOLVERS, TREE_SOLVERS } from '../solvers/names.ts';
import type { MixingPlan, NodePlan, SolverName } from '../solvers/node-plan.ts';
import { checkFleetSize } from './fleet-size.ts';
import { Loading } from './loading.ts';
import { planNotice } from './network/notice.ts';
import { planNetwork } from './network/plan-network.ts';
import { radioPeriodMs, radioPlansOf } from './network/radio.ts';
import { checkOpenFleet, checkOpenSolver, openPlan } from './open/open-fleet.ts';
import { idsOfOpenFleet, OpenRoster } from './open/open-roster.ts';
import { planOutputs } from './outputs/plan-outputs.ts';
import { Place } from './place.ts';
import { planProblem } from './problem/plan-problem.ts';
import { planSamples, probeColumns } from './problem/samples.ts';
import type { Network, Scenario } from './scenario.ts';
import { readDocument } from './schema/read-document.ts';
import { checkDocument, type SolverSection, solverName } from './schema/scenario-schema.ts';
import { isMapping, type Mapping } from './schema/values.ts';
import { shareSolver, shareStop, shortLeaseWarnings } from './share/settle-share.ts';
import { needsOneWayLinks, PROJECTING_SOLVERS } from './solver/choose-solver.ts';
import { gossipLambda } from './solver/gossip-lambda.ts';
import { planMixing } from './solver/mixing.ts';
import { planSlack } from './solver/plan-slack.ts';
import { planSolver, planStop, scalingFault, settleSolver, warnOfUnusedKeys } from './solver/plan-solver.ts';

export interface LoadOptions {
  /** Runs this solver instead of the file's. */
  solver?: string;
  /** A device's id: keep only its rows, and need no other node's file. */
  only?: string;
  /** A partial scenario. Each key of its sections replaces the file's, or with `undefined` removes it. */
  overrides?: Mapping;
}

function withOverrides(document: unknown, overrides: Mapping = {}): unknown {
  if (!isMapping(document)) return document;
  const merged = Object.entries(overrides).map(([key, value]) => {
    const base = document[key];
    return [key, isMapping(base) && isMapping(value) ? { ...base, ...value } : value];
  });
  return { ...document, ...Object.fromEntries(merged) };
}

function askedSolver(name: string, place: Place): SolverSection['name'] {
  const result = v.safeParse(solverName, name);
  if (!result.success) throw place.error(result.issues[0].message);
  return result.output;
}

function mixingOf(
  section: SolverSection,
  name: SolverName,
  count: number,
  { arcs, linkFailure }: Network,
): MixingPlan[] | undefined {
  const solver = [...ROUND_SOLVERS, 'push' as const].find((candidate) => candidate === name);
  const { weights = 'metropolis', consensus = 'spectral' } = section;
  return solver && planMixing(count, arcs, { solver, weights, consensus, linkFailure });
}

async function resolve(input: unknown, file: string, place: Place, options: LoadOptions): Promise<Scenario> {
  const document = checkDocument(withOverrides(input, options.overrides), place);
  const loading = new Loading(dirname(file));
  const isOpen = document.network.open;
  if (isOpen) checkOpenFleet(document, place);
  // In an open fleet any node can reach any other.
  const wiring = isOpen && {
    topology: 'clique' as const,
    nodes: await idsOfOpenFleet(document, options.only, place, loading, dirname(file)),
    ...(options.only !== undefined && { events: [] }),
  };
  const { roster, graph, network } = planNetwork(
    { ...document.network, ...wiring },
    place.at('network'),
    loading,
  );
  const { ids } = roster;
  const only = options.only === undefined ? undefined : roster.require(options.only, place.at('network'));
  const fleet = {
    roster: isOpen && only !== undefined ? new OpenRoster(ids) : roster,
    loading,
    isOpen,
    only,
    window: document.samples?.window,
    sourced: [...(document.samples?.columns.keys() ?? [])],
    probes: probeColumns(document.samples),
    clockDrift: network.clockDrift,
  };
  const problem = await planProblem(document.problem, place.at('problem'), fleet);
  const { variables, parts } = problem;

  const solverPlace =
    options.solver === undefined ? place.at('solver', 'name') : new Place(`${file}: --solver`);
  const asked =
    options.solver === undefined ? document.solver.name : askedSolver(options.solver, solverPlace);
  const { solver, reason, former } = problem.shares
    ? shareSolver(asked, needsOneWayLinks(graph), solverPlace)
    : settleSolver(asked, parts[0], graph, solverPlace);
  if (problem.loop && solver !== 'newton')
    throw solverPlace.error(`only newton can close a loop, and ${solver} would run, as ${reason}.`);
  if (isOpen) checkOpenSolver(solver, solverPlace);
  if (options.solver === undefined) warnOfUnusedKeys(document.solver, solver, place.at('solver'), loading);
  const stop = planStop(document.stop, solver, parts[0]);
  const slack = planSlack(document, solver, place);
  const shared = { ...planSolver(document.solver, solver, stop.tolerance), ...(slack && { slack }) };
  const fault = only === undefined ? scalingFault(shared, parts, variables) : undefined;
  if (fault !== undefined) throw solverPlace.error(fault);
  const mixing = mixingOf(document.solver, solver, ids.length, network);

  // A device cannot see whether a custom module constrains another node, so every node leaves room.
  const constrained =
    document.problem.kind === 'custom' ? PROJECTING_SOLVERS.includes(solver) : parts[0].constrained;
  const { radio } = network;
  const mtu = radio?.mtu ?? document.network.mtu;
  if (radio && document.network.period === undefined) {
    network.periodMs = Math.max(network.periodMs, radioPeriodMs(radio, graph, solver, variables.length));
  }
  const radios = radio && radioPlansOf(radio, graph, solver, variables.length, network.periodMs);
  loading.warnings.push(...shortLeaseWarnings(problem, network, place.at('problem', 'lease')));
  const method = [
    solver,
    shared.step,
    mixing && [document.solver.weights ?? 'metropolis', mixing[0].consensus],
    ...(radio ? [radio.settings.kind] : []),
    ...(slack ? [slack.share, slack.knowsConstraints] : []),
  ];
  const fingerprint = hashText(
    JSON.stringify([
      isOpen || ids,
      variables,
      document.problem.kind,
      problem.agreed,
      constrained,
      method,
      mtu,
    ]),
  );
  const isOnTree = TREE_SOLVERS.includes(solver);
  const noticePlace = place.at('network', 'notice');
  const noticeMs = planNotice(
    document.network.notice,
    { solver, radio, graph },
    noticePlace,
    loading.warnings,
  );
  const neighbours = isOnTree ? graph.neighboursWithDegrees() : graph.neighbours;
  const listedPlans = ids.map(
    (id, index): NodePlan => ({
      id,
      links: {
        index,
        fleetSize: ids.length,
        neighbours: neighbours[index],
        periodMs: network.periodMs,
        mtu,
        ...(noticeMs !== undefined && { noticeMs }),
        ...(radios && { radio: radios[index] }),
        fingerprint,
      },
      problem: { ...parts[index], constrained },
      solver: mixing ? { ...shared, mixing: mixing[index] } : shared,
      ...(problem.shares && { share: problem.shares[index] }),
    }),
  );
  const plans = isOpen ? listedPlans.map(openPlan) : listedPlans;
  checkFleetSize(only === undefined ? plans : [plans[only]], place.at('network'));
  return {
    file,
    name: document.name ?? parse(file).name,
    ids,
    variables,
    target: document.problem.kind === 'fit' ? document.problem.target : undefined,
    model: problem.model,
    only,
    solver,
    solverReason: reason,
    formerSolver: former,
    plans,
    network,
    stop: shareStop(stop, document.stop, problem, network),
    site: problem.site,
    samples: document.samples && planSamples(document.samples, problem, place.at('samples'), loading),
    loop: problem.loop,
    outputs: planOutputs(document.outputs, problem.signals, place.at('outputs'), roster),
    test: problem.test,
    lambda: solver === 'grp' && only === undefined ? gossipLambda(ids.length, network.arcs) : undefined,
    readings: loading.readings,
    warnings: loading.warnings,
  };
}

/** Reads a scenario file and the data that it names, and makes each node's plan. Throws `InputError`. */
export async function loadScenario(file: string, options: LoadOptions = {}): Promise<Scenario> {
  const { document, place } = readDocument(file);
  return resolve(document, file, place, options);
}

/** As `loadScenario`, for a document in memory. `file` names it in messages, and anchors its relative paths. */
export async function resolveScenario(
  document: unknown,
  options: LoadOptions & { file: string },
): Promise<Scenario> {
  return resolve(document, options.file, new Place(options.file), options);
}
