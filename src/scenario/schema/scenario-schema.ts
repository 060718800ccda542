import * as v from 'valibot';
import { ALL_SOLVERS } from '../../solvers/names.ts';
import { PROJECTIONS } from '../../solvers/node-plan.ts';
import { InputError } from '../input-error.ts';
import { LIMITS } from '../limits.ts';
import type { Key, Place } from '../place.ts';
import { quote } from '../wording.ts';
import { outputs } from './output-schema.ts';
import { problemKinds } from './problem-schema.ts';
import { MTU_MIN, radio } from './radio-schema.ts';
import { sourceKeys } from './source-schema.ts';
import {
  chance,
  choice,
  duration,
  flag,
  isMapping,
  kinds,
  list,
  nonNegative,
  numberWhere,
  orEmpty,
  positive,
  section,
  whole,
  word,
} from './values.ts';

const FAULTS_SHOWN_MAX = 5;
const TOPOLOGIES = ['clique', 'ring', 'line', 'star', 'grid', 'expander', 'geometric'] as const;
export type Topology = (typeof TOPOLOGIES)[number];

const fraction = numberWhere('a number from 0 to below 1', (value) => value >= 0 && value < 1);
const pair = v.pipe(list(word), v.length(2, 'expected the two ends of a link, as in [[1, 2], [5, 6]].'));

const event = section({
  at: nonNegative,
  crash: v.optional(word),
  restart: v.optional(word),
  join: v.optional(word),
  leave: v.optional(word),
  split: v.optional(list(word)),
  cut: v.optional(list(pair)),
  cutOneWay: v.optional(list(pair)),
  heal: v.optional(v.pipe(flag, v.value(true, 'expected true.'))),
});

const timeRange = section({ min: v.optional(nonNegative, 0), max: nonNegative });
const fixedTime = v.pipe(
  nonNegative,
  v.transform((seconds) => ({ min: seconds, max: seconds })),
);
const uniformTime = v.lazy((input) => (isMapping(input) ? timeRange : fixedTime));

const networkKeys = {
  open: v.optional(flag, false),
  topology: v.optional(choice(TOPOLOGIES)),
  nodes: v.optional(v.lazy((input) => (Array.isArray(input) ? list(word) : whole(1, LIMITS.nodes)))),
  radius: v.optional(positive),
  links: v.optional(word),
  period: v.optional(duration),
  radio: v.optional(radio),
  notice: v.optional(numberWhere('seconds, from 1 to 604800', (value) => value >= 1 && value <= 604_800)),
  start: v.optional(uniformTime, 0),
  drop: v.optional(chance, 0),
  duplicate: v.optional(chance, 0),
  corrupt: v.optional(chance, 0),
  delay: v.optional(uniformTime, { min: 0.001, max: 0.01 }),
  linkFailure: v.optional(fraction, 0),
  burst: v.optional(section({ share: fraction, length: duration })),
  clockDrift: v.optional(fraction, 0),
  mtu: v.optional(whole(MTU_MIN, 2 ** 30)),
  events: orEmpty(list(event), []),
};

const balanced = v.optional(flag, false);
const diminishingStep = section({ scale: positive, power: v.optional(chance, 1), balanced });
const constantStep = section({ constant: positive, balanced });
const step = v.lazy((input) => {
  if (!isMapping(input)) return positive;
  return 'constant' in input ? constantStep : diminishingStep;
});

const batchSize = whole(1, LIMITS.rows);
const growingBatch = section({
  start: v.optional(batchSize, 1),
  growth: numberWhere('a factor, 1 or more', (value) => value >= 1 && value < Infinity),
});

export const solverName = choice(['auto', ...ALL_SOLVERS]);
const solverKeys = {
  name: v.optional(solverName, 'auto'),
  step: v.optional(step),
  batch: v.optional(v.lazy((input) => (isMapping(input) ? growingBatch : batchSize))),
  projection: v.optional(choice(PROJECTIONS)),
  weights: v.optional(choice(['metropolis', 'uniform', 'optimized'])),
  consensus: v.optional(choice(['spectral', 'growing'])),
  smoothing: v.optional(positive),
  finalSmoothing: v.optional(positive),
  progress: v.optional(positive),
};
const solver = v.pipe(
  v.unknown(),
  v.transform((input): unknown => (typeof input === 'string' ? { name: input } : input)),
  section(solverKeys),
);

const stopKeys = {
  tolerance: v.optional(fraction),
  time: v.optional(positive),
  frames: v.optional(whole(1)),
  iterations: v.optional(whole(1)),
};

const samplesKeys = {
  every: duration,
  window: whole(1, LIMITS.window),
  slack: v.optional(
    numberWhere('a share above 0 and at most 1, such as 0.01', (value) => value > 0 && value <= 1),
  ),
  predict: v.optional(flag, false),
  ...sourceKeys,
};

const scenario = section({
  version: v.optional(numberWhere('1, the only version that this release reads', (value) => value === 1)),
  name: v.optional(word),
  problem: kinds(problemKinds),
  network: section(networkKeys),
  solver: orEmpty(solver, {}),
  stop: orEmpty(section(stopKeys), {}),
  samples: v.optional(section(samplesKeys)),
  outputs,
});

export type ScenarioDocument = v.InferOutput<typeof scenario>;
export type NetworkSection = ScenarioDocument['network'];
export type SolverSection = ScenarioDocument['solver'];
export type SamplesSection = NonNullable<ScenarioDocument['samples']>;

/** The keys of each section, to say where one that has slipped out of it belongs. */
const HOMES = Object.entries({
  network: networkKeys,
  problem: Object.assign({ kind: word }, ...Object.values(problemKinds)),
  solver: solverKeys,
  stop: stopKeys,
  samples: samplesKeys,
});

function pathOf(issue: v.BaseIssue<unknown>): Key[] {
  return issue.path?.map((item) => item.key as Key) ?? [];
}

function messageOf(issue: v.BaseIssue<unknown>): string {
  const path = pathOf(issue);
  const key = String(path.at(-1));
  const isStray = issue.type === 'strict_object' && issue.expected === 'never' && path.length <= 2;
  const home = HOMES.find(
    ([name, keys]) => isStray && name !== path[0] && key !== 'name' && Object.hasOwn(keys, key),
  );
  return home ? `unknown key ${quote(key)}. It belongs under "${home[0]}".` : issue.message;
}

/** Checks the shape of a document, and fills in the defaults that depend on nothing else. */
export function checkDocument(document: unknown, place: Place): ScenarioDocument {
  const result = v.safeParse(scenario, document);
  if (result.success) return result.output;
  // Another version has other keys, and a misspelt key also goes missing: only the cause is worth showing.
  const causes = [
    result.issues.filter((issue) => pathOf(issue)[0] === 'version'),
    result.issues.filter((issue) => issue.input !== undefined),
  ];
  const issues = causes.find((found) => found.length > 0) ?? result.issues;
  const messages = issues
    .slice(0, FAULTS_SHOWN_MAX)
    .map((issue) => place.at(...pathOf(issue)).says(messageOf(issue)));
  throw new InputError(messages.join('\n'));
}
