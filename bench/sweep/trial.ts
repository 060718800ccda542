import type { SolverName } from '../../src/solvers/node-plan.ts';
import type { Dice } from './dice.ts';
import type { Network } from './draw-network.ts';
import type { Programme } from './oracle/minimise.ts';

/** One kind of trial. `families/registry.ts` lists them. */
export interface Family {
  name: string;
  /** Its share of the seeds. */
  weight: number;
  draw(dice: Dice): Trial;
}

/** A problem twice over: as a user would write it, and as the oracle takes it. */
export interface Problem {
  /** The scenario's `problem`, and the files that it names. */
  section: Record<string, unknown>;
  tables?: Record<string, string>;
  /** What these nodes hold together; with samples, at the end of the run. */
  programmeOf(nodes: number[]): Programme;
  /** Whether any of these nodes has a row, where the problem is made of rows. */
  hasRows?(nodes: number[]): boolean;
  /** Drawn to strain the arithmetic, so that an honest `budget` passes. */
  isHarsh: boolean;
  /** The size of a typical answer, by which an optimum of 0 is judged. */
  unit?: number;
}

/** All that one seed draws. */
export interface Trial {
  solver: SolverName;
  selfJudging: boolean;
  problem: Problem;
  network: Network;
  samples?: { every: number; window: number; slack?: number };
  /** `time` counts from the last event. */
  stop: { tolerance: number; frames: number; time?: number };
}

export const SCENARIO_FILE = 'fleet.json';

/** The trial as a user would write it, by file name. */
export function filesOf({ solver, problem, network, samples, stop }: Trial): Record<string, string> {
  const { count, links, weather, radio, events } = network;
  const wiring = network.isOpen
    ? { open: true }
    : links.length > 0
      ? { links: 'links.csv' }
      : { topology: 'line' };
  const document = {
    version: 1,
    problem: problem.section,
    network: { ...wiring, nodes: range(count), ...weather, radio, events },
    solver: { name: solver },
    stop: { ...stop, time: stop.time && stop.time + (events.at(-1)?.at ?? 0) },
    samples,
  };
  const arcs = links.map(({ from, to, delivery }) => [from, to, delivery]);
  return {
    ...problem.tables,
    'links.csv': csv(['from', 'to', 'delivery'], arcs),
    [SCENARIO_FILE]: JSON.stringify(document),
  };
}

/** A number is written with the digits that read back as the same double, which is the one that the oracle has. */
export function csv(header: string[], rows: number[][]): string {
  return `${[header, ...rows].join('\n')}\n`;
}

export function range(count: number): number[] {
  return Array.from({ length: count }, (_, i) => i);
}
