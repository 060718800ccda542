import { NOTICE_SHARE } from '../../runtime/link/keep-alive.ts';
import { BURST_SHARE, HOUR_MS } from '../../runtime/radio/duty-cycle.ts';
import { airtimeMs, behindSerialPort, type RadioPlan } from '../../runtime/radio/radio-plan.ts';
import { runsOnTree } from '../../solvers/names.ts';
import type { SolverName } from '../../solvers/node-plan.ts';
import type { Place } from '../place.ts';
import type { Radio } from '../scenario.ts';
import { MTU_MIN, type RadioSection } from '../schema/radio-schema.ts';
import type { Graph } from './graph.ts';

/** With its framing, such a frame fits the packet of the common LoRa modems: 233 bytes at least. */
const MODEM_MTU = 230;
/** No frame may outlast the margin of the duty cycle's window. */
const FRAME_MS_MAX = 120_000;
const ACK_BYTES = 16;
/** What a frame of the gossip, round and push solvers takes besides its numbers, roughly. */
const HEADER_BYTES = 32;
/** Without a schedule, a shared channel delivers well only while it is mostly idle. */
const CHANNEL_LOAD = 0.1;
/** Of a node's duty cycle. */
const KEEP_ALIVE_SHARE = 0.25;

type Modulation = Pick<RadioPlan, 'headerMs' | 'blockMs' | 'blockBits' | 'extraBits' | 'dutyCycle'> & {
  mtuDefault: number;
  mtuMax: number;
};

function modulationOf(section: RadioSection): Modulation {
  if (section.kind === 'ieee802154') {
    // 250 kb/s. Of a packet's 127 bytes the MAC header takes 11, and the PHY adds 6.
    const timing = { headerMs: 17 * 0.032, blockMs: 0.032, blockBits: 8, extraBits: 0 };
    return { ...timing, dutyCycle: 1, mtuDefault: 116, mtuMax: 116 };
  }
  const { dutyCycle } = section;
  if (section.kind === 'uart') {
    // 8N1 has a start bit and a stop bit.
    const timing = { headerMs: 0, blockMs: 10_000 / section.bitRate, blockBits: 8, extraBits: 0 };
    return { ...timing, dutyCycle, mtuDefault: MODEM_MTU, mtuMax: Infinity };
  }
  // Semtech's formula, for a preamble of 8, an explicit header and a CRC.
  const { spreadingFactor, bandwidth, codingRate } = section;
  const symbolMs = (1000 * 2 ** spreadingFactor) / bandwidth;
  const lowDataRate = symbolMs > 16 ? 1 : 0;
  return {
    headerMs: 20.25 * symbolMs,
    blockMs: codingRate * symbolMs,
    blockBits: 4 * (spreadingFactor - 2 * lowDataRate),
    extraBits: 44 - 4 * spreadingFactor,
    dutyCycle,
    mtuDefault: MODEM_MTU,
    // A packet holds 255 bytes, and a modem needs 3 of them for the framing.
    mtuMax: 252,
  };
}

/** `place` is that of the network. */
export function planRadio(section: RadioSection, askedMtu: number | undefined, place: Place): Radio {
  const { mtuDefault, mtuMax, ...modulation } = modulationOf(section);
  const bare: RadioPlan = { ...modulation, framingBytes: 0, contenders: 1, jitterFrames: 0 };
  const longestMs = (mtu: number): number => airtimeMs(behindSerialPort(bare, mtu), mtu);
  const allowanceMs = bare.dutyCycle * HOUR_MS;
  let mtu = askedMtu ?? mtuDefault;
  if (mtu > mtuMax) {
    throw place.at('mtu').error(`${section.kind} carries frames of ${mtuMax} bytes at most, not ${mtu}.`);
  }
  // Under a tight duty cycle, one frame should not take all that is kept back for the rest of the hour.
  while (askedMtu === undefined && mtu > MTU_MIN && longestMs(mtu) > (1 - BURST_SHARE) * allowanceMs) mtu--;
  if (longestMs(mtu) > Math.min(allowanceMs, FRAME_MS_MAX)) {
    const seconds = (ms: number): string => `${Number((ms / 1000).toPrecision(3))} s`;
    const limit =
      allowanceMs < FRAME_MS_MAX
        ? `the duty cycle allows ${seconds(allowanceMs)} an hour`
        : `the limit is ${seconds(FRAME_MS_MAX)}`;
    const cure = mtu > MTU_MIN ? 'Lower network.mtu' : 'Raise dutyCycle';
    throw place
      .at('radio')
      .error(
        `a frame of ${mtu} bytes lasts ${seconds(longestMs(mtu))}, and ${limit}. ${cure}, or send faster.`,
      );
  }
  return { settings: section, mtu, plan: section.kind === 'uart' ? behindSerialPort(bare, mtu) : bare };
}

/** The airtime of one message of the gossip, round and push solvers, with its fragments' receipt. */
function messageMsOf({ plan, mtu }: Radio, dimension: number): number {
  const bytes = HEADER_BYTES + 8 * dimension;
  return airtimeMs(plan, Math.min(bytes, mtu)) * (bytes > mtu ? Math.ceil(bytes / (mtu - 24)) + 1 : 1);
}

/** Each node's plan of the radio, which knows how crowded the channel is around that node. */
export function radioPlansOf(
  radio: Radio,
  { neighbours }: Graph,
  solver: SolverName,
  dimension: number,
  periodMs: number,
): RadioPlan[] {
  const { settings, plan } = radio;
  // On rounds all nodes send at the same instant, so each spreads its frames over up to half the period.
  const isInStep = solver !== 'grp' && !runsOnTree(solver);
  const messagesAPeriod = periodMs / messageMsOf(radio, dimension);
  const talkers = neighbours.map((list) => 1 + list.filter(({ incoming }) => incoming).length);
  return neighbours.map((list) => {
    const contenders = list.reduce(
      (most, { index, outgoing }) => Math.max(most, outgoing ? talkers[index] : 1),
      1,
    );
    const spread = isInStep ? Math.floor(messagesAPeriod / (2 * Math.max(1, list.length))) - 1 : 0;
    return {
      ...plan,
      contenders,
      jitterFrames: Math.max(spread, settings.kind === 'ieee802154' ? 0 : contenders),
    };
  });
}

/** The shortest `notice`, in whole seconds, whose keep-alives leave the channel and the duty cycle to the solves. */
export function radioNoticeMin({ plan }: Radio, graph: Graph): number {
  const degree = degreeMaxOf(graph);
  const share = Math.min(KEEP_ALIVE_SHARE * plan.dutyCycle, CHANNEL_LOAD / (degree + 1));
  return Math.ceil((degree * airtimeMs(plan, ACK_BYTES)) / (share * NOTICE_SHARE) / 1000);
}

function degreeMaxOf({ neighbours }: Graph): number {
  return neighbours.reduce((most, list) => Math.max(most, list.length), 1);
}

/** The shortest `period` that suits the radio. Every node works out the same. */
export function radioPeriodMs(radio: Radio, graph: Graph, solver: SolverName, dimension: number): number {
  const { plan, mtu } = radio;
  const degree = degreeMaxOf(graph);
  if (runsOnTree(solver)) {
    // The period is the first retry: a full frame and its acknowledgement, each after the others' turns.
    return Math.ceil((degree + 2) * (airtimeMs(plan, mtu) + airtimeMs(plan, ACK_BYTES)));
  }
  // These solvers send in every period for ever, so the period must keep that within the channel and the duty cycle.
  const nodeMs = messageMsOf(radio, dimension) * (solver === 'grp' ? 3 : degree);
  return Math.ceil(nodeMs * Math.max((degree + 1) / CHANNEL_LOAD, 2 / plan.dutyCycle));
}
