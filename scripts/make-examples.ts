// Writes the synthetic data of examples/, or of the folder given: node dist/scripts/make-examples.js [FOLDER]
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Random } from '../src/math/random.ts';

interface Climate {
  motes: number;
  rows: number;
  sunWeightAt(row: number): number;
  spikeChance: number;
}

function range(count: number): number[] {
  return Array.from({ length: count }, (_, i) => i);
}

/** A day of 48 readings. Each mote has its own shade, and the heater runs mostly in the dark. */
function greenhouse(random: Random, { motes, rows, sunWeightAt, spikeChance }: Climate): string[] {
  const readings = range(motes).flatMap((mote) => {
    const shade = 0.6 + 0.4 * random.uniform();
    return range(rows).map((row) => {
      const sun = Math.max(0, -Math.cos((2 * Math.PI * row) / 48) + 0.2) / 1.2;
      const light = Math.round(800 * shade * sun * (0.7 + 0.3 * random.uniform()));
      const heater = Math.round(20 * (1 - sun) * random.uniform()) / 10;
      const spike = random.uniform() < spikeChance ? 15 : 0;
      const temperature = 12 + sunWeightAt(row) * light + 2.5 * heater + 0.3 * random.normal() + spike;
      return `${mote + 1},${light},${heater.toFixed(1)},${temperature.toFixed(2)}`;
    });
  });
  return ['mote,light,heater,temperature', ...readings];
}

/** The file of a mote that keeps its own, and so needs no column of ids. */
function oneMote(random: Random): string[] {
  const lines = greenhouse(random, { motes: 1, rows: 48, sunWeightAt: () => 0.015, spikeChance: 0 });
  return lines.map((line) => line.slice(line.indexOf(',') + 1));
}

const RECEIVERS: [id: string, x: number, y: number][] = [
  ['south-west', 0, 0],
  ['south', 10, 0],
  ['south-east', 20, 0],
  ['east', 20, 6],
  ['north-east', 20, 12],
  ['north', 10, 12],
  ['north-west', 0, 12],
  ['west', 0, 6],
];

function signals(random: Random): string[] {
  const readings = RECEIVERS.flatMap(([id, x, y]) => {
    const mean = -59 - 20 * Math.log10(Math.hypot(x - 13, y - 5));
    return range(12).map(() => `${id},${x},${y},${Math.round(mean + 1.5 * random.normal())}`);
  });
  return ['receiver,x,y,rssi', ...readings];
}

function links(random: Random): string[] {
  const arcs = RECEIVERS.flatMap(([from, x, y]) =>
    RECEIVERS.flatMap(([to, u, v]) => {
      const metres = Math.hypot(x - u, y - v);
      const delivery = 1 - (metres / 16) ** 2 * (0.6 + 0.4 * random.uniform());
      return metres > 0 && metres < 13 ? [`${from},${to},${delivery.toFixed(2)}`] : [];
    }),
  );
  return ['from,to,delivery', ...arcs];
}

function sparseRows(random: Random, count: number): string[] {
  const truth = new Random('svm weights');
  const weights = range(300).map(() => truth.normal());
  return range(count).map(() => {
    // Low indices are common and high ones rare, as words are.
    const drawn = range(12).map(() => Math.floor(weights.length * random.uniform() ** 2));
    const entries = [...new Set(drawn)].sort((a, b) => a - b).map((j) => [j, (1 + random.below(9)) / 10]);
    const score = entries.reduce((sum, [j, value]) => sum + weights[j] * value, 0);
    const label = score > 0 !== random.below(30) < 1 ? '+1' : '-1';
    return [label, ...entries.map(([j, value]) => `${j + 1}:${value}`)].join(' ');
  });
}

function traps(random: Random): string[] {
  const nights = range(5 * 20).map((night) => {
    const warmth = Math.round(40 * random.uniform() - 20) / 10;
    const floor = Math.exp(-Math.log1p(Math.exp(4 + 1.5 * warmth)));
    let caught = 0;
    for (let product = random.uniform(); product > floor; product *= random.uniform()) caught++;
    return `${Math.floor(night / 20) + 1},${warmth.toFixed(1)},${caught}`;
  });
  return ['trap,warmth,caught', ...nights];
}

/** Hours since the start of 2 March 2026, as a date. */
function dateAt(hours: number): string {
  return new Date(Date.UTC(2026, 2, 2, 0, Math.round(60 * hours)))
    .toISOString()
    .slice(0, 16)
    .replace('T', ' ');
}

/** One night at a block of flats: each car comes home in the evening, and leaves in the morning. */
function visits(random: Random): string[] {
  const stays = range(6).map((bay) => {
    const [arrival, departure] = [16.5 + 4 * random.uniform(), 29.5 + 3 * random.uniform()];
    return `bay${bay + 1},${dateAt(arrival)},${dateAt(departure)},${(8 + 22 * random.uniform()).toFixed(1)}`;
  });
  return ['bay,arrival,departure,kwh', ...stays];
}

/** Dear in the evening, and cheapest at three in the night. */
function prices(random: Random): string[] {
  const hours = range(20).map((step) => {
    const hour = 15 + step;
    const price = 0.26 - 0.1 * Math.cos((2 * Math.PI * (hour - 27)) / 17) + 0.02 * random.uniform();
    return `${dateAt(hour)},${price.toFixed(3)}`;
  });
  return ['start,eur_per_kwh', ...hours];
}

const FILES: Record<string, (random: Random) => string[]> = {
  'greenhouse/readings.csv': (random) =>
    greenhouse(random, { motes: 6, rows: 96, sunWeightAt: () => 0.015, spikeChance: 0.02 }),
  'samples/recording.csv': (random) =>
    greenhouse(random, {
      motes: 4,
      rows: 96,
      sunWeightAt: (row) => (row < 48 ? 0.015 : 0.008),
      spikeChance: 0,
    }),
  ...Object.fromEntries(['north', 'east', 'south', 'west'].map((id) => [`open/readings-${id}.csv`, oneMote])),
  'locate/signals.csv': signals,
  'locate/links.csv': links,
  'svm/train.svm': (random) => sparseRows(random, 900),
  'svm/test.svm': (random) => sparseRows(random, 200),
  'custom/traps.csv': traps,
  'chargers/visits.csv': visits,
  'chargers/prices.csv': prices,
};

for (const [name, draw] of Object.entries(FILES)) {
  const path = join(process.argv[2] ?? 'examples', name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, `${draw(new Random(name)).join('\n')}\n`);
}
