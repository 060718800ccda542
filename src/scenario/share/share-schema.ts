import * as v from 'valibot';
import { finite, list, numberWhere, oneOrMore, positive, section, word } from '../schema/values.ts';

/** A number, or the name of a column of `data`. */
const perNode = v.lazy((input) => {
  const isNumber = v.is(finite, input) || /^[+-]?[\d.,]+$|^[+-]?\.?inf/i.test(String(input));
  return isNumber ? finite : word;
});

const pair = v.pipe(list(perNode), v.length(2, 'expected one weight, or a list of two.'));
const seconds = numberWhere('seconds, from 0.01 to 86,400', (value) => value >= 0.01 && value <= 86_400);

const meter = section({
  topic: word,
  field: v.optional(word),
  availability: v.optional(oneOrMore(word)),
  scale: v.optional(positive, 1),
  maxAge: v.optional(seconds, 30),
  safe: finite,
  nodes: v.optional(oneOrMore(word)),
});

const limit = section({
  name: word,
  upper: v.optional(finite),
  equal: v.optional(finite),
  meter: v.optional(meter),
  weight: v.optional(
    v.lazy((input) => (Array.isArray(input) ? pair : perNode)),
    1,
  ),
});

export const shareKeys = {
  data: v.optional(word),
  owner: v.optional(word),
  rate: section({
    lower: v.optional(perNode, 0),
    upper: perNode,
    least: v.optional(perNode, 0),
    fallback: v.optional(perNode, 0),
    hold: v.optional(perNode, 0),
  }),
  cost: v.optional(
    section({
      quadratic: v.optional(perNode, 0),
      linear: v.optional(perNode, 0),
      constant: v.optional(perNode, 0),
    }),
    {},
  ),
  limits: v.pipe(list(limit), v.minLength(1, 'a share needs at least one limit.')),
  jobs: v.optional(
    section({
      data: v.optional(word),
      owner: v.optional(word),
      topic: v.optional(word),
      from: v.optional(word, 'from'),
      until: v.optional(word, 'until'),
      amount: v.optional(word, 'amount'),
      perHour: v.optional(positive, 1),
    }),
  ),
  price: v.optional(
    section({
      data: v.optional(word),
      topic: v.optional(word),
      field: v.optional(word),
      from: v.optional(word, 'from'),
      value: v.optional(word, 'value'),
    }),
  ),
  start: v.optional(word),
  slot: v.optional(seconds),
  lease: v.optional(seconds, 60),
};
