import * as v from 'valibot';
import { clipped } from '../../src/harness/numerals.ts';
import { LIMITS_DRAWN_MAX } from '../../src/view/stacked-rates.ts';

export const TEXT_MAX = 300;
const VARIABLES_MAX = 100;
const NEIGHBOURS_MAX = 1000;
const FAULTS_MAX = 20;

const text = v.pipe(
  v.string(),
  v.transform((value) => clipped(value, TEXT_MAX)),
);
const amount = v.pipe(v.number(), v.minValue(0), v.maxValue(Number.MAX_SAFE_INTEGER));

const signed = v.pipe(v.number(), v.minValue(-Number.MAX_SAFE_INTEGER), v.maxValue(Number.MAX_SAFE_INTEGER));

function firstOf<Item extends v.GenericSchema>(count: number, item: Item) {
  return v.pipe(
    v.array(v.unknown()),
    v.transform((items) => items.slice(0, count)),
    v.array(item),
  );
}

/** The part of `NodeState` that is shown. Other keys pass unread, so a newer node may add some. */
const SHOWN = v.object({
  version: v.literal(1),
  status: text,
  solver: text,
  x: firstOf(VARIABLES_MAX, v.nullable(v.pipe(v.number(), v.finite()))),
  variables: firstOf(VARIABLES_MAX, text),
  members: amount,
  roster: amount,
  open: v.optional(v.boolean()),
  parent: v.nullable(text),
  neighbours: firstOf(
    NEIGHBOURS_MAX,
    v.object({ id: text, open: v.boolean(), loss: v.pipe(amount, v.maxValue(1)), trouble: v.optional(text) }),
  ),
  sensorFaults: firstOf(FAULTS_MAX, v.object({ column: text, fault: text })),
  faults: firstOf(FAULTS_MAX, text),
  counters: v.object({ frames: amount, bytes: amount }),
  share: v.optional(
    v.object({
      rate: signed,
      limits: firstOf(LIMITS_DRAWN_MAX, v.object({ name: text, bound: signed, weight: firstOf(2, signed) })),
    }),
  ),
  boot: text,
  uptime: amount,
  heartbeat: v.pipe(amount, v.maxValue(3600)),
});

export type ShownState = v.InferOutput<typeof SHOWN>;

/** Anyone with access to the broker may have written `message`. Returns the state, or why it is none. */
export function readState(message: unknown): ShownState | string {
  const parsed = v.safeParse(SHOWN, message, { abortEarly: true });
  if (parsed.success) return parsed.output;
  const key = v.getDotPath(parsed.issues[0]);
  if (key === 'version') return 'its state is not of version 1';
  return key ? `its state has no valid "${key}"` : 'its state is not a JSON object';
}
