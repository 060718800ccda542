// Each reader throws an Error whose message continues a sentence about the topic.
import type { Tariff } from '../../src/runtime/lease/share-plan.ts';
import { loneNumber } from '../../src/scenario/data/text/cell.ts';
import { readDates } from '../../src/scenario/data/text/date.ts';
import type { Feeds } from '../../src/scenario/share/feeds.ts';
import { quote } from '../../src/scenario/wording.ts';
import { fieldOf, parseJson } from '../sensors/json-field.ts';

const PRICES_MAX = 4096;
const WITHIN_S_MAX = 366 * 86_400;

/** A job as its message states it. It has a date to end by, a span, or both. */
export interface JobOrder {
  amount: number;
  fromDateMs?: number;
  untilDateMs?: number;
  spanMs?: number;
}

function numberIn(json: unknown, name: string): number {
  const member = fieldOf(json, name);
  const value = typeof member === 'string' ? loneNumber(member) : member;
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  throw new Error(`has no number ${quote(name)}`);
}

function datesIn(members: unknown[], name: string, offsetMs: number): Float64Array {
  if (!members.every((member) => typeof member === 'string' || typeof member === 'number'))
    throw new Error(`has no date ${quote(name)}`);
  return readDates(members.map(String), (_, message) => new Error(`has a bad date: ${message}`), offsetMs);
}

/** Undefined for a message that closes the job. */
export function readJob(
  text: string,
  names: NonNullable<Feeds['jobs']>,
  offsetMs: number,
): JobOrder | undefined {
  const json = text === '' ? null : parseJson(text);
  if (json === null) return undefined;
  if (typeof json !== 'object') throw new Error('is not a JSON object');
  const amount = numberIn(json, names.amount);
  if (amount < 0) throw new Error('has a negative amount');
  if (amount === 0) return undefined;
  const [from, until, within] = [names.from, names.until, 'within'].map(
    (name) => fieldOf(json, name) ?? undefined,
  );
  if ((until === undefined) === (within === undefined))
    throw new Error(`needs exactly one of ${quote(names.until)}, a date, and "within", in seconds`);
  if (until === undefined) {
    const seconds = numberIn(json, 'within');
    if (!(seconds > 0 && seconds <= WITHIN_S_MAX))
      throw new Error('needs a "within" above 0, and of a year at most');
    return { amount, spanMs: Math.round(1000 * seconds) };
  }
  const [untilDateMs, fromDateMs] = datesIn(
    from === undefined ? [until] : [until, from],
    names.until,
    offsetMs,
  );
  if (from === undefined) return { amount, untilDateMs };
  if (untilDateMs < fromDateMs) throw new Error('ends before it starts');
  return { amount, fromDateMs, untilDateMs, spanMs: untilDateMs - fromDateMs };
}

export function readTariff(text: string, names: NonNullable<Feeds['prices']>, offsetMs: number): Tariff {
  const json = parseJson(text);
  const list = names.field === undefined ? json : fieldOf(json, names.field);
  if (!Array.isArray(list) || list.length === 0)
    throw new Error(
      names.field === undefined ? 'is not a JSON list of prices' : `has no list ${quote(names.field)}`,
    );
  if (list.length > PRICES_MAX) throw new Error(`has over ${PRICES_MAX} prices`);
  const dates = datesIn(
    list.map((entry) => fieldOf(entry, names.from)),
    names.from,
    offsetMs,
  );
  const values = list.map((entry) => numberIn(entry, names.value));
  const order = [...list.keys()].sort((a, b) => dates[a] - dates[b]);
  if (order.some((row, i) => dates[row] === dates[order[i - 1]] && values[row] !== values[order[i - 1]]))
    throw new Error('has two prices for one time; if the clocks went back, give each date its zone');
  return {
    fromMs: Float64Array.from(order, (row) => dates[row]),
    values: Float64Array.from(order, (row) => values[row]),
  };
}
