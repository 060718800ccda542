import * as v from 'valibot';
import { meanOf } from '../../src/harness/estimates.ts';
import { LOSSES, type LossName } from '../../src/problems/losses/by-name.ts';
import { DATE_ORDERS } from '../../src/scenario/data/column.ts';
import { TextFile } from '../../src/scenario/data/text/text-file.ts';
import { type Model, modelOf } from '../../src/scenario/fit/model.ts';
import { InputError } from '../../src/scenario/input-error.ts';
import { LIMITS } from '../../src/scenario/limits.ts';
import { readDocument } from '../../src/scenario/schema/read-document.ts';
import { checkDocument } from '../../src/scenario/schema/scenario-schema.ts';
import { printable, quote } from '../../src/scenario/wording.ts';

const text = v.optional(v.string());
const numbers = v.array(v.nullable(v.number()));
const offset = v.optional(v.number());
const bound = v.nullable(v.number());

/** A result has `nodes`, and a node's state has `x`. */
const SAVED = v.object({
  status: v.string(),
  variables: v.array(v.string()),
  x: v.optional(numbers),
  offset,
  nodes: v.optional(
    v.array(v.object({ id: v.string(), up: v.boolean(), x: numbers, offset, fit: v.optional(v.unknown()) })),
  ),
  model: v.optional(
    v.object({
      loss: v.picklist(Object.keys(LOSSES) as LossName[]),
      features: v.optional(v.array(v.string())),
      target: text,
      intercept: v.boolean(),
      positive: text,
      dateOrder: v.optional(v.picklist(DATE_ORDERS)),
      dated: v.optional(v.array(v.string())),
      owner: text,
      valid: v.optional(v.array(v.object({ column: v.string(), low: bound, high: bound }))),
    }),
  ),
});

export interface SavedAnswer {
  name: string;
  model: Model;
  variables: string[];
  x: Float64Array;
  /** By node, for a result. */
  offsets: Map<string, number>;
  /** That of the node whose state it is. */
  ownOffset?: number;
}

/** Of the states that `node --json` printed, the last counts. */
function parse(file: TextFile): unknown {
  const lines = Array.from(file.lines(), ({ text }) => text).filter((line) => line.trim() !== '');
  for (const json of [lines.join('\n'), lines.at(-1) ?? '']) {
    try {
      return JSON.parse(json);
    } catch {
      // The next form may do.
    }
  }
  throw new InputError(
    `${file.name} is not JSON. Save a result with "motewise sim FILE --json > result.json", and name it first.`,
  );
}

function modelIn(scenario: string): Model {
  const { document, place } = readDocument(scenario);
  const { problem } = checkDocument(document, place);
  if (problem.kind !== 'fit')
    throw place.at('problem', 'kind').error('there is nothing to predict: only a fit predicts.');
  return modelOf(problem);
}

export function readSavedAnswer(
  path: string,
  scenario: string | undefined,
  warn: (warning: string) => void,
): SavedAnswer {
  const file = new TextFile(path, LIMITS.dataBytes);
  const { name } = file;
  const parsed = v.safeParse(SAVED, parse(file), { abortEarly: true });
  if (!parsed.success) {
    const key = printable(v.getDotPath(parsed.issues[0]) ?? 'status');
    throw new InputError(`${name} is no result of motewise: it has no valid "${key}".`);
  }
  const { status, variables, nodes = [], x, offset: ownOffset, model: saved } = parsed.output;
  if (!['converged', 'partial', 'budget', 'solving'].includes(status))
    throw new InputError(`${name} holds no answer: its status is ${quote(status)}.`);
  if (status !== 'converged')
    warn(
      `the status of ${name} is ${quote(status)}, so its answer may not be the optimum of the whole fleet.`,
    );
  const model = scenario === undefined ? saved : modelIn(scenario);
  // Besides a fit, which names its model, only `locate` says how well its nodes fit.
  if (!saved && nodes.some(({ fit }) => fit))
    throw new InputError(
      `${name} is a result of locate, so there is nothing to predict: its answer is the source's position.`,
    );
  if (!model)
    throw new InputError(
      `${name} does not say what fit it is the answer to. If it is a fit's, name the scenario with --scenario FILE.`,
    );
  const estimates = x ? [x] : nodes.filter((node) => node.up && node.x.length > 0).map((node) => node.x);
  if (
    estimates.length === 0 ||
    estimates.some((own) => own.length !== variables.length || own.includes(null))
  )
    throw new InputError(`${name} holds no answer: it lacks a number for some of its variables.`);
  return {
    name,
    model,
    variables,
    x: meanOf(
      estimates.map((own) => Float64Array.from(own as number[])),
      variables.length,
    ),
    offsets: new Map(nodes.flatMap(({ id, offset }) => (offset === undefined ? [] : [[id, offset]]))),
    ownOffset,
  };
}
