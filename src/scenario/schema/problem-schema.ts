import * as v from 'valibot';
import { LOSSES, type LossName } from '../../problems/losses/by-name.ts';
import { DATE_ORDERS } from '../data/column.ts';
import { LIMITS } from '../limits.ts';
import { shareKeys } from '../share/share-schema.ts';
import { sourceKeys } from './source-schema.ts';
import {
  choice,
  duration,
  finite,
  flag,
  kinds,
  list,
  named,
  nonNegative,
  numberWhere,
  oneOrMore,
  orEmpty,
  positive,
  section,
  whole,
  word,
} from './values.ts';

const vector = oneOrMore(finite);
const matrix = oneOrMore(vector);
const bound = numberWhere('a number', (value) => !Number.isNaN(value));
const bounds = v.optional(v.lazy((input) => (Array.isArray(input) ? list(bound) : bound)));
const nodes = v.optional(oneOrMore(word));
const variables = v.lazy((input) => (Array.isArray(input) ? list(word) : whole(1, LIMITS.variables)));
const owner = v.optional(word);
const range = v.pipe(
  list(bound),
  v.check(
    (ends) => ends.length === 2 && ends[0] <= ends[1],
    'expected the least and then the greatest value, as in [-40, 85].',
  ),
);
const valid = orEmpty(named(range), {});

const constraint = kinds({
  box: { lower: bounds, upper: bounds, nodes },
  halfspace: {
    a: vector,
    b: finite,
    spread: v.optional(nonNegative),
    noise: v.optional(nonNegative),
    confidence: v.optional(numberWhere('a number between 0.5 and 1', (value) => value >= 0.5 && value < 1)),
    nodes,
  },
  hyperplane: { a: vector, b: finite, nodes },
  ball: { center: vector, radius: positive, nodes },
  halfspaces: { data: word, owner, a: oneOrMore(word), b: word, nodes },
});

const anyKind = {
  constraints: orEmpty(list(constraint), []),
  revealed: v.optional(whole(1, LIMITS.window)),
};

const loop = section({
  node: word,
  every: duration,
  within: v.optional(duration),
  safe: vector,
  steps: v.optional(whole(1, LIMITS.window), 100),
  disturbance: v.optional(oneOrMore(nonNegative)),
  valid,
  ...sourceKeys,
});

export const problemKinds = {
  fit: {
    loss: v.optional(choice(Object.keys(LOSSES) as LossName[]), 'squared'),
    data: v.optional(word),
    features: v.optional(oneOrMore(word)),
    target: v.optional(word),
    owner,
    valid,
    statistics: v.optional(flag, false),
    offsets: v.optional(flag, false),
    weight: v.optional(word),
    dateOrder: v.optional(choice(DATE_ORDERS)),
    intercept: v.optional(flag, true),
    l2: v.optional(nonNegative),
    delta: v.optional(positive),
    smoothing: v.optional(positive),
    level: v.optional(numberWhere('a number above 0 and below 1', (value) => value > 0 && value < 1)),
    positive: v.optional(word),
    test: v.optional(word),
    width: v.optional(whole(1, LIMITS.variables)),
    ...anyKind,
  },
  locate: {
    data: v.optional(word),
    owner,
    valid,
    position: v.optional(list(word)),
    latitude: v.optional(word),
    longitude: v.optional(word),
    altitude: v.optional(word),
    sharpness: v.optional(positive, 2),
    epsilon: v.optional(positive, 0.1),
    range: v.optional(word),
    signal: v.optional(section({ column: word, reference: finite, exponent: positive })),
    energy: v.optional(section({ column: word, source: positive, exponent: positive })),
    ...anyKind,
  },
  control: {
    A: matrix,
    B: matrix,
    initial: vector,
    horizon: whole(1, LIMITS.controlVariables),
    states: v.optional(oneOrMore(word)),
    targets: named(vector),
    stateWeights: v.optional(oneOrMore(nonNegative)),
    stateLimits: v.optional(section({ lower: bounds, upper: bounds })),
    loop: v.optional(loop),
    linearEffort: v.optional(finite, 0),
    quadraticEffort: v.optional(nonNegative, 0),
    inputLimit: v.optional(positive),
    terminal: orEmpty(list(section({ a: vector, b: finite, spread: v.optional(nonNegative, 0) })), []),
    ...anyKind,
  },
  quadratic: {
    variables,
    costs: list(section({ nodes, P: v.optional(matrix), q: v.optional(vector), r: v.optional(finite, 0) })),
    ...anyKind,
  },
  feasibility: { variables, ...anyKind },
  custom: { module: word, ...anyKind },
  share: { ...shareKeys, ...anyKind },
};

export type ProblemSection = v.InferOutput<ReturnType<typeof kinds<typeof problemKinds>>>;
export type ProblemOf<Kind> = Extract<ProblemSection, { kind: Kind }>;
export type ConstraintEntry = v.InferOutput<typeof constraint>;
