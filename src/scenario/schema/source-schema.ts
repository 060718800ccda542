import * as v from 'valibot';
import {
  choice,
  finite,
  isMapping,
  list,
  named,
  oneOrMore,
  orEmpty,
  positive,
  section,
  whole,
  word,
} from './values.ts';

const source = section({
  pin: v.optional(word),
  pins: v.optional(v.lazy((input) => (isMapping(input) ? named(word) : list(word)))),
  address: v.optional(word),
  aref: v.optional(positive),
  device: v.optional(word),
  controller: v.optional(word),
  read: v.optional(word),
  clock: v.optional(choice(['local', 'utc'])),
  topic: v.optional(word),
  field: v.optional(word),
  maxAge: v.optional(positive),
  availability: v.optional(oneOrMore(word)),
  scale: v.optional(finite, 1),
  offset: v.optional(finite, 0),
});

/** Where a device gets its readings. */
export const sourceKeys = {
  baud: v.optional(whole(300, 4_000_000), 57_600),
  columns: orEmpty(named(source), {}),
};

export type SourceEntry = v.InferOutput<typeof source>;
