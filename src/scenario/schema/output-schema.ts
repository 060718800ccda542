import * as v from 'valibot';
import {
  finite,
  flag,
  isMapping,
  kinds,
  list,
  nonNegative,
  numberWhere,
  oneOrMore,
  orEmpty,
  positive,
  whole,
  word,
} from './values.ts';

const template = v.lazy((input) =>
  isMapping(input) ? v.never(`put a text that starts with a brace in single quotes, as in '{value}'.`) : word,
);

const anyKind = {
  nodes: v.optional(oneOrMore(word)),
  input: v.optional(whole(1)),
  scale: v.optional(
    numberWhere('a number other than 0', (value) => Number.isFinite(value) && value !== 0),
    1,
  ),
  offset: v.optional(finite, 0),
  every: v.optional(v.pipe(nonNegative, v.maxValue(86_400, 'expected seconds, at most 86400.'))),
};

const text = {
  payload: v.optional(template, '{value}'),
  off: v.optional(template),
  step: v.optional(positive),
};

export const outputs = orEmpty(
  list(
    kinds({
      mqtt: { topic: template, ...text, ...anyKind },
      stdout: { ...text, ...anyKind },
      digital: { pin: whole(2, 127), inverted: v.optional(flag, false), ...anyKind },
      pwm: { pin: whole(2, 127), ...anyKind },
    }),
  ),
  [],
);

export type OutputEntry = v.InferOutput<typeof outputs>[number];
