import type { Scenario } from '../../src/scenario/scenario.ts';
import { printable } from '../../src/scenario/wording.ts';
import { readBrokerAccess } from '../links/mqtt/broker-access.ts';
import type { Device } from '../node/device.ts';
import { finishStandardStreams, logLine, standardOutput } from '../node/standard-streams.ts';
import type { NodeSettings } from '../node/start-node.ts';
import { Outputs } from './outputs.ts';
import { BoardPins } from './pin-output.ts';

const FIRMATA_BAUD = 57_600;
/** Firmata wants one, though nothing is sampled. */
const SAMPLING_INTERVAL_MS = 1000;

/** Gives a device its outputs. If sensors open the board, they must be handed the pins that this returns. */
export async function startOutputs(
  device: Device,
  settings: NodeSettings,
  { name, outputs, ids }: Scenario,
  index: number,
  hasSensors: boolean,
): Promise<BoardPins | undefined> {
  const { board, dryRun, json } = settings;
  const { agent, log } = device;
  const plans = outputs?.[index] ?? [];
  const pins = board !== undefined && plans.some((plan) => 'pin' in plan) ? new BoardPins() : undefined;
  const print = json ? logLine : (line: string): void => standardOutput.printLine(printable(line));
  const part = new Outputs({
    plans,
    names: { fleet: name, node: ids[index] },
    broker: readBrokerAccess(settings),
    pins,
    log,
    levels: () => agent.loop?.input ?? [agent.share?.rate ?? Number.NaN],
    catchUp: () => device.catchUp(),
    print: dryRun ? print : undefined,
  });
  device.addPart(part);
  part.open();
  process.on('uncaughtException', async (error) => {
    for (const line of String(error?.stack ?? error).split('\n')) logLine(line);
    await part.fallBack();
    await finishStandardStreams();
    process.exit(1);
  });
  if (board !== undefined && pins && !hasSensors && !dryRun) {
    const { BoardReadings } = await import('../sensors/board-readings.ts');
    const port = { path: board, baud: FIRMATA_BAUD, driver: pins };
    device.addPart(new BoardReadings(port, { sources: [], intervalMs: SAMPLING_INTERVAL_MS }, [], log));
  }
  return pins;
}
