import * as v from 'valibot';
import { plainNumber, truthOf } from '../data/text/cell.ts';
import { grouped, listed, quote, suggest } from '../wording.ts';

// A file gives every scalar as text and a program gives numbers and booleans, so each schema takes both.

export type Mapping = Record<string, unknown>;

export function isMapping(input: unknown): input is Mapping {
  return typeof input === 'object' && input !== null && !Array.isArray(input);
}

function shown(input: unknown): string {
  if (Array.isArray(input)) return 'a list';
  if (isMapping(input)) return 'keys and values';
  return (input ?? '') === '' ? 'nothing' : quote(String(input));
}

function expected(what: string): (issue: { input: unknown }) => string {
  return ({ input }) => `expected ${what}, but found ${shown(input)}.`;
}

/** A scalar that `read` turns into a value, or refuses by returning undefined. */
function scalar<T>(
  read: (text: string) => T | undefined,
  complain: (issue: { input: unknown }) => string,
): v.GenericSchema<unknown, T> {
  return v.pipe(
    v.unknown(),
    v.rawTransform(({ dataset: { value: input }, addIssue, NEVER }) => {
      const value = typeof input === 'object' ? undefined : read(String(input).trim());
      if (value !== undefined) return value;
      addIssue({ message: complain({ input }) });
      return NEVER;
    }),
  );
}

function numberOf(text: string): number {
  if (/^[+-]?\.?inf(inity)?$/i.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  return plainNumber(text.replace(/(?<=\d)_(?=\d)/g, '').replace('−', '-'));
}

function numberHint(input: unknown): string {
  if (/^-?\d+,\d+$/.test(String(input))) return ' Write a decimal point, and no separator of thousands.';
  return /^[\d.]+ ?%$/.test(String(input)) ? ` Write ${Number.parseFloat(String(input)) / 100}.` : '';
}

export function numberWhere(
  what: string,
  holds: (value: number) => boolean,
): v.GenericSchema<unknown, number> {
  return scalar(
    (text) => (holds(numberOf(text)) ? numberOf(text) : undefined),
    (issue) => expected(what)(issue) + numberHint(issue.input),
  );
}

export const finite = numberWhere('a number', Number.isFinite);
export const positive = numberWhere('a number above 0', (value) => value > 0 && value < Infinity);
export const nonNegative = numberWhere('a number, 0 or more', (value) => value >= 0 && value < Infinity);
export const duration = numberWhere(
  'seconds, from 0.001 to 86400',
  (value) => value >= 0.001 && value <= 86_400,
);
export const chance = numberWhere('a number from 0 to 1', (value) => value >= 0 && value <= 1);

export function whole(least: number, most = Number.MAX_SAFE_INTEGER): v.GenericSchema<unknown, number> {
  const range =
    most === Number.MAX_SAFE_INTEGER
      ? `, ${least} or more`
      : ` from ${least} to the limit of ${grouped(most)}`;
  return numberWhere(
    `a whole number${range}`,
    (value) => Number.isInteger(value) && value >= least && value <= most,
  );
}

export const flag = scalar(truthOf, expected('true or false'));
export const word = scalar((text) => (/^\P{Cc}+$/u.test(text) ? text : undefined), expected('a name'));

export function choice<const Name extends string>(names: readonly Name[]): v.GenericSchema<unknown, Name> {
  return scalar(
    (text) => names.find((name) => name === text.normalize('NFKC').toLowerCase()),
    ({ input }) =>
      typeof input === 'string' && input !== ''
        ? `${quote(input)} is not known. ${suggest(input, names, 'choices')}`
        : expected(listed(names, 'or'))({ input }),
  );
}

export function list<Item>(item: v.GenericSchema<unknown, Item>): v.GenericSchema<unknown, Item[]> {
  return v.array(item, expected('a list, such as [a, b]'));
}

/** A list, in which a single item may go without its brackets. */
export function oneOrMore<Item>(item: v.GenericSchema<unknown, Item>): v.GenericSchema<unknown, Item[]> {
  const single = v.pipe(
    v.unknown(),
    v.check(
      (input) => !String(input).includes(','),
      ({ input }) => `write ${shown(input)} in brackets if it is a list, and decimals with a point.`,
    ),
    v.transform((only) => [only]),
    list(item),
  );
  return v.lazy((input) => (Array.isArray(input) ? list(item) : single));
}

/** Values under names of the user's choosing. */
export function named<Item>(
  item: v.GenericSchema<unknown, Item>,
): v.GenericSchema<unknown, Map<string, Item>> {
  return v.pipe(
    v.custom<Mapping>(isMapping, expected('keys and values')),
    v.transform((input) => new Map(Object.entries(input))),
    v.map(v.string(), item),
  );
}

type Section<Entries extends v.ObjectEntries> = v.InferOutput<v.StrictObjectSchema<Entries, undefined>>;

export function section<Entries extends v.ObjectEntries>(
  entries: Entries,
): v.GenericSchema<unknown, Section<Entries>> {
  const keys = Object.keys(entries);
  const complain = (issue: v.StrictObjectIssue): string => {
    if (issue.expected !== 'never') return 'this key is required.';
    const key = String(issue.input);
    const hint = /:\S/.test(key) ? 'Put a space after the colon.' : suggest(key, keys, 'keys here');
    return `unknown key ${quote(key)}. ${hint}`;
  };
  const strict = v.strictObject(entries, complain);
  const refused = v.never(expected(`keys and values (${listed(keys)})`));
  return v.lazy((input) => (isMapping(input) ? strict : refused));
}

/** A section or list that may be left out, or left empty when all its lines are commented out. */
export function orEmpty<Output>(
  schema: v.GenericSchema<unknown, Output>,
  empty: object,
): v.OptionalSchema<v.GenericSchema<unknown, Output>, object> {
  return v.optional(
    v.pipe(
      v.unknown(),
      v.transform((input) => (input === '' ? empty : input)),
      schema,
    ),
    empty,
  );
}

/** A section whose `kind` says which other keys it has. */
export function kinds<Kinds extends Record<string, v.ObjectEntries>>(
  entriesOf: Kinds,
): v.GenericSchema<unknown, { [Kind in keyof Kinds]: { kind: Kind } & Section<Kinds[Kind]> }[keyof Kinds]> {
  const kind = choice(Object.keys(entriesOf));
  const schemas = new Map(
    Object.entries(entriesOf).map(([name, entries]) => [name, section({ kind, ...entries })]),
  );
  const anyKey = Object.values(entriesOf)
    .flatMap(Object.keys)
    .map((key) => [key, v.optional(v.unknown())]);
  const unknownKind = section({ kind, ...Object.fromEntries(anyKey) });
  const chosen: v.GenericSchema = v.lazy((input) => {
    const name = isMapping(input) ? String(input.kind).normalize('NFKC').trim().toLowerCase() : '';
    return schemas.get(name) ?? unknownKind;
  });
  return chosen as v.GenericSchema<unknown, never>;
}
