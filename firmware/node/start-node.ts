import { join } from 'node:path';
import { hashText } from '../../src/math/hash.ts';
import { HOUR_MS } from '../../src/runtime/radio/duty-cycle.ts';
import { InputError } from '../../src/scenario/input-error.ts';
import type { Scenario } from '../../src/scenario/scenario.ts';
import { listed } from '../../src/scenario/wording.ts';
import {
  type HomeAssistantFlags,
  type HomeAssistantSettings,
  readHomeAssistantFlags,
} from '../home-assistant/settings.ts';
import { type KeyFlags, readSigner, requireKey } from '../links/frame-key.ts';
import type { PlannedLink } from '../links/link-kind.ts';
import type { BrokerFlags } from '../links/mqtt/broker-access.ts';
import { findNode } from '../links/port-plan.ts';
import { pacedByLinks, planLinks, unlinkedNeighbours } from '../links/registry.ts';
import type { Log } from '../links/transport.ts';
import type { BoardDriver } from '../sensors/board-readings.ts';
import type { DateTrust } from '../site/calendar.ts';
import type { CheckpointKeeper } from '../storage/checkpoints.ts';
import { Device, type DeviceOptions, loadOpenFleet, type Part } from './device.ts';
import { loadApart } from './load-apart.ts';
import { SafeInputLog } from './safe-input-log.ts';
import { logLine, standardError, standardOutput } from './standard-streams.ts';
import { createStatePrinter, printStateAsJson } from './state/state-printer.ts';
import { compileIfBusy } from './v8-tuning.ts';

/** The flags of `motewise node`. Each kind of link declares and reads more. */
export interface NodeSettings extends BrokerFlags, KeyFlags, HomeAssistantFlags {
  id: string;
  solver?: string;
  board?: string;
  state?: string;
  record?: string;
  json?: boolean;
  dryRun?: boolean;
  trustDate?: DateTrust;
}

/** Starts one device. Each optional part is loaded only when it is asked for, since each costs megabytes. */
export async function startNode(file: string, settings: NodeSettings): Promise<Device> {
  const sign = readSigner(settings);
  const homeAssistant = readHomeAssistantFlags(settings);
  const scenario = await loadApart(file, { solver: settings.solver, only: settings.id });
  const index = findNode(scenario, '--id', settings.id);
  if (scenario.plans[index].links.isOpen) requireKey(settings, 'An open fleet');
  const links = planLinks(settings, scenario, index);
  checkSettings(settings, scenario, index);
  checkLinks(links, scenario, index);
  scenario.plans[index] = pacedByLinks(scenario.plans[index], links);
  for (const warning of scenario.warnings) logLine(`warning: ${warning}`);

  let recording: Part | undefined;
  let build: DeviceOptions['build'];
  if (settings.record !== undefined) {
    const { startRecording } = await import('../storage/recording/recorder.ts');
    const { record } = settings;
    build = (host) => {
      const recorder = startRecording({ file: record, scenario, index, host, log: logLine });
      recording = recorder;
      return recorder.agent;
    };
  }
  const told = settings.json
    ? printStateAsJson
    : createStatePrinter(printsCommands(scenario, index) ? standardError : standardOutput);
  const device = new Device({
    fleet: scenario,
    plan: scenario.plans[index],
    predicts: scenario.samples?.predicts,
    sign,
    log: logLine,
    told,
    build,
    open: await loadOpenFleet(scenario.plans[index]),
  });
  if (recording) device.addPart(recording);
  try {
    // Nothing may be awaited after this, or the first rows would come before the start.
    await equip(device, settings, scenario, index, links, homeAssistant);
  } catch (error) {
    await device.close();
    throw error;
  }
  logLine(`node ${settings.id} of ${scenario.name} runs ${scenario.solver}`);
  reportStreamFaults(device, settings.json || printsCommands(scenario, index));
  compileIfBusy(scenario.plans[index], device.agent.arenaBytes);
  device.start();
  return device;
}

/** Standard output then carries nothing else. */
function printsCommands({ outputs }: Scenario, index: number): boolean {
  return outputs?.[index].some(({ kind }) => kind === 'stdout') ?? false;
}

/** The state shows the faults of both standard streams, and each stream tells of the other's. */
function reportStreamFaults(device: Device, isOutputTaken: boolean): void {
  device.addPart(standardOutput);
  device.addPart(standardError);
  standardOutput.log = device.log;
  standardError.log = (line) => {
    device.log(line);
    if (!isOutputTaken) standardOutput.printLine(line);
  };
  if (standardError.fault && !isOutputTaken) standardOutput.printLine(standardError.fault);
}

function checkSettings(
  { id, mqtt, board, homeAssistant, json, dryRun }: NodeSettings,
  scenario: Scenario,
  index: number,
): void {
  const outputs = scenario.outputs?.[index] ?? [];
  if (dryRun && outputs.length === 0)
    logLine(`warning: --dry-run has no effect, as node ${id} has no outputs`);
  if (json && !dryRun && printsCommands(scenario, index))
    throw new InputError(`--json: node ${id} prints its commands on standard output, and the two would mix.`);
  if (homeAssistant && mqtt === undefined) throw new InputError('--home-assistant needs --mqtt URL.');
  if (
    board !== undefined &&
    !scenario.samples &&
    scenario.loop?.node !== index &&
    !outputs.some((output) => 'pin' in output)
  ) {
    throw new InputError(`--board: ${scenario.file} has no "samples" section to say what the board reads.`);
  }
}

function checkLinks(links: PlannedLink[], { file, ids, plans }: Scenario, index: number): void {
  if (plans[index].links.isOpen && links.length === 0)
    throw new InputError(`${file}: node ${ids[index]} has no link. Give --mqtt URL, --udp or --serial PATH.`);
  const unlinked = unlinkedNeighbours(plans[index], links).map((neighbour) => ids[neighbour]);
  if (unlinked.length === 0) return;
  const lack = `node ${ids[index]} has no link to ${unlinked.length === 1 ? 'its neighbour' : 'its neighbours'} ${listed(unlinked)}`;
  const cure = `Give --mqtt URL, --udp, --serial ${unlinked[0]}=PATH for a cable, or --serial PATH for a shared bus.`;
  if (links.length === 0) throw new InputError(`${file}: ${lack}. ${cure}`);
  logLine(`warning: ${lack}. ${cure}`);
}

async function rememberAirtime(
  device: Device,
  state: string | undefined,
  id: string,
  log: Log,
): Promise<void> {
  const { radio } = device;
  if (!radio || radio.queue.dutyCycle.allowanceMs >= HOUR_MS) return;
  if (state === undefined) {
    log(
      'warning: without --state, a restart forgets the airtime of the last hour, and may break the duty cycle',
    );
    return;
  }
  const { AirtimeLedger } = await import('../storage/airtime-ledger.ts');
  const ledger = new AirtimeLedger(
    join(state, `node-${hashText(id)}.airtime.cbor`),
    radio.queue.dutyCycle.allowanceMs,
    log,
  );
  radio.remember(ledger);
  device.addPart(ledger);
}

async function equip(
  device: Device,
  settings: NodeSettings,
  scenario: Scenario,
  index: number,
  links: PlannedLink[],
  homeAssistant: HomeAssistantSettings | undefined,
): Promise<void> {
  const { id, state } = settings;
  const { name: fleet, variables } = scenario;
  const loop = scenario.loop?.node === index ? scenario.loop : undefined;
  const samples = loop?.readings ?? scenario.samples;
  // The device's own log also publishes the state, which would show no fault while it has no links.
  let log = logLine;
  let checkpoints: CheckpointKeeper | undefined;
  // A dry run delivers nothing, and must not leave a job that looks done.
  if (state !== undefined && settings.dryRun) log('a dry run neither reads nor writes the checkpoint');
  else if (state !== undefined) {
    const { keepCheckpoints } = await import('../storage/checkpoints.ts');
    const { agent } = device;
    checkpoints = await keepCheckpoints({
      directory: state,
      scenario,
      index,
      agent,
      log: (line) => log(line),
    });
    device.addPart(checkpoints);
  }
  await rememberAirtime(device, state, id, (line) => log(line));
  for (const link of links) await device.addLink(link);
  log = device.log;
  const { broker } = device;
  const client = broker?.client;
  if (broker && homeAssistant) {
    const { serveHomeAssistant } = await import('../home-assistant/home-assistant.ts');
    device.addPart(serveHomeAssistant(broker, { ...homeAssistant, fleet, id, variables }, log));
  }
  if (scenario.site) {
    const { startSite } = await import('../site/start-site.ts');
    await startSite(device, settings, scenario, index, checkpoints);
  }
  const isWired = [...(samples?.sources.values() ?? [])].some(
    ({ kind }) => kind === 'pin' || kind === 'device',
  );
  let driver: BoardDriver | undefined;
  if (scenario.outputs?.[index].length) {
    const { startOutputs } = await import('../outputs/start-outputs.ts');
    driver = await startOutputs(device, settings, scenario, index, isWired);
  }
  if (loop && device.agent.loop) device.addPart(new SafeInputLog(device.agent.loop, log));
  if (samples) {
    const { startSampler } = await import('../sensors/sampler.ts');
    const add = (features: number[], target: number): void =>
      loop ? device.measure([...features, target]) : device.addSample(features, target);
    // A board that has outputs and no sensor is theirs alone.
    const board = driver && !isWired ? undefined : settings.board;
    const key = loop ? 'problem.loop' : 'samples';
    device.addPart(
      await startSampler({ samples, key, id, board, driver, client, input: () => process.stdin, log, add }),
    );
  }
}
