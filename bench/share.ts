import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { simulate } from '../sim/simulate.ts';
import { loadScenario } from '../src/scenario/load-scenario.ts';
import { inScratchFolder, timeSim } from './command.ts';
import type { Figure } from './figure.ts';
import { Dice } from './sweep/dice.ts';

const CHARGERS = 54;
const START_S = Date.UTC(2030, 0, 7) / 1000;
const ARRIVALS = 40;
/** Not a whole number of slots, so that cars arrive at every point of one. */
const ARRIVAL_GAP_S = 407;

type Job = [node: number, fromS: number, untilS: number, kwh: number];

const FUSE = [{ name: 'main', upper: 144 }];
/** Each charger sits between two phases, and each line carries the difference of two such currents. */
const LINES = ['a', 'b', 'c'].map((name) => ({ name, weight: [`${name}_re`, `${name}_im`], upper: 80 }));

function writeGarage(folder: string, jobs: Job[], limits: object[]): string {
  const write = (name: string, rows: unknown[][]): void =>
    writeFileSync(join(folder, name), rows.map((row) => `${row}\n`).join(''));
  const chargers = Array.from({ length: CHARGERS }, (_, node) => {
    const angle = ((30 - 120 * (node % 3)) * Math.PI) / 180;
    const signs = [0, 1, 2].map((line) => [1, -1, 0][(line - (node % 3) + 3) % 3]);
    return [
      node + 1,
      ...signs.flatMap((sign) => [Math.cos(angle), Math.sin(angle)].map((part) => (sign * part).toFixed(6))),
    ];
  });
  write('chargers.csv', [['node', ...LINES.flatMap(({ weight }) => weight)], ...chargers]);
  write('jobs.csv', [
    ['node', 'from', 'until', 'amount'],
    ...jobs.map(([node, from, until, kwh]) => [node, START_S + from, START_S + until, kwh]),
  ]);
  const problem = {
    kind: 'share',
    data: 'chargers.csv',
    owner: 'node',
    rate: { upper: 32, least: 6 },
    limits,
    start: START_S,
    jobs: { data: 'jobs.csv', perHour: 0.208 },
  };
  const file = join(folder, 'garage.yaml');
  writeFileSync(file, JSON.stringify({ problem, network: { topology: 'grid', nodes: CHARGERS, drop: 0.1 } }));
  return file;
}

/** Synthetic days at a workplace: most chargers get a car in the morning, and some another that stays the night. */
function twoDays(): Job[] {
  const dice = new Dice('garage');
  const at = (day: number, from: number, to: number): number =>
    Math.round(3600 * (24 * day + dice.between(from, to)));
  return [0, 1].flatMap((day) =>
    Array.from({ length: CHARGERS }, (_, node): Job[] => [
      ...(dice.chance(0.7) ? [[node + 1, at(day, 6, 11), at(day, 13, 19), dice.between(3, 18)] as Job] : []),
      ...(dice.chance(0.1)
        ? [[node + 1, at(day, 19, 22), at(day, 23, 30 - 6 * day), dice.between(5, 30)] as Job]
        : []),
    ]).flat(),
  );
}

/** The seconds from each arrival to its grant. Up to 15 cars are there at once, and want more than the fuse allows. */
async function waitsForGrants(folder: string): Promise<number[]> {
  const arrivals = Array.from({ length: ARRIVALS }, (_, i) => ({
    node: 1 + ((i * 23) % CHARGERS),
    atS: 600 + i * ARRIVAL_GAP_S,
  }));
  const jobs = arrivals.map(({ node, atS }): Job => [node, atS, atS + 15 * ARRIVAL_GAP_S, 6]);
  const grantedAtS = new Map<string, number>();
  simulate(await loadScenario(writeGarage(folder, jobs, FUSE)), {
    log: ({ time, node, output }) => output && !grantedAtS.has(node) && grantedAtS.set(node, time),
  });
  return arrivals.map(({ node, atS }) => (grantedAtS.get(`${node}`) ?? Infinity) - atS).sort((a, b) => a - b);
}

export function measure(): Promise<Figure[]> {
  return inScratchFolder(async (folder) => {
    const days = Object.entries({ 'one fuse': FUSE, 'three phases': LINES }).flatMap(
      ([name, limits]): Figure[] => {
        const { result, cpuSeconds } = timeSim(writeGarage(folder, twoDays(), limits));
        return [
          {
            name: `two days of ${CHARGERS} chargers on ${name}, CPU time`,
            value: cpuSeconds,
            unit: 's',
            target: { atMost: 60 },
          },
          {
            name: 'frames a node and minute',
            value: (60 * result.frames) / CHARGERS / result.time,
            unit: '',
          },
          { name: 'bytes a node and second', value: result.bytes / CHARGERS / result.time, unit: '' },
        ];
      },
    );
    const waits = await waitsForGrants(folder);
    return [
      ...days,
      { name: "from a car's arrival to its grant, median", value: waits[ARRIVALS >> 1], unit: 's' },
      { name: `the longest of ${ARRIVALS}`, value: waits[ARRIVALS - 1], unit: 's', target: { atMost: 5 } },
    ];
  });
}
