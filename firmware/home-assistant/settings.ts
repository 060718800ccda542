import { InputError } from '../../src/scenario/input-error.ts';
import { isPlainTopic } from '../links/mqtt/subscribing.ts';
import type { DeadBand, Pace } from './summary-pacer.ts';

export const DEAD_BAND_DEFAULT = '0.1%';
export const INTERVAL_S_DEFAULT = 30;
export const HEARTBEAT_S_DEFAULT = 900;
const SECONDS_MAX = 7 * 86_400;

export interface HomeAssistantFlags {
  homeAssistant?: string | true;
  homeAssistantDeadBand?: string;
  homeAssistantInterval?: string;
  homeAssistantHeartbeat?: string;
}

export interface HomeAssistantSettings extends Pace {
  /** Home Assistant's discovery prefix. */
  prefix: string;
}

function parseNumber(text: string): number {
  return text.trim() === '' ? Number.NaN : Number(text);
}

function parseDeadBand(text: string): DeadBand {
  const isRelative = text.endsWith('%');
  const width = isRelative ? parseNumber(text.slice(0, -1)) / 100 : parseNumber(text);
  if (Number.isFinite(width) && width >= 0) return { width, isRelative };
  throw new InputError(
    `--home-assistant-dead-band: expected a change such as 0.05 or 1%, and got ${JSON.stringify(text)}.`,
  );
}

function parseSeconds(flag: string, text: string, least: number): number {
  const seconds = parseNumber(text);
  if (seconds >= least && seconds <= SECONDS_MAX) return seconds;
  throw new InputError(
    `${flag}: expected ${least} to ${SECONDS_MAX} seconds, and got ${JSON.stringify(text)}.`,
  );
}

/** Undefined without `--home-assistant`. */
export function readHomeAssistantFlags(flags: HomeAssistantFlags): HomeAssistantSettings | undefined {
  const { homeAssistant, homeAssistantDeadBand: band, homeAssistantInterval: interval } = flags;
  const heartbeat = flags.homeAssistantHeartbeat;
  if (!homeAssistant) {
    if ((band ?? interval ?? heartbeat) === undefined) return undefined;
    throw new InputError('The --home-assistant-… flags need --home-assistant.');
  }
  const prefix = homeAssistant === true ? 'homeassistant' : homeAssistant;
  if (!isPlainTopic(prefix) || prefix.endsWith('/')) {
    throw new InputError(
      `--home-assistant: ${JSON.stringify(prefix)} cannot begin a topic. Try "homeassistant".`,
    );
  }
  const givenInterval =
    interval === undefined ? undefined : parseSeconds('--home-assistant-interval', interval, 0);
  // A default gives way to the other flag's value.
  const heartbeatS =
    heartbeat === undefined
      ? Math.max(HEARTBEAT_S_DEFAULT, givenInterval ?? 0)
      : parseSeconds('--home-assistant-heartbeat', heartbeat, Math.max(1, givenInterval ?? 0));
  return {
    prefix,
    deadBand: parseDeadBand(band ?? DEAD_BAND_DEFAULT),
    intervalMs: 1000 * (givenInterval ?? Math.min(INTERVAL_S_DEFAULT, heartbeatS)),
    heartbeatMs: 1000 * heartbeatS,
  };
}
