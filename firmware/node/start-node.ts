import { InputError } from '../../src/scenario/input-error.ts';
import type { Scenario } from '../../src/scenario/scenario.ts';
import { listed } from '../../src/scenario/wording.ts';
import { readSigner } from '../links/frame-key.ts';
import { type BrokerAccess, type BrokerFlags, readBrokerAccess } from '../links/mqtt/broker-access.ts';
import { findNode, type PortPlan, pacedByPorts, planPorts, portlessNeighbours } from '../links/port-plan.ts';
import { Device, type DeviceOptions, type Part } from './device.ts';
import { loadApart } from './load-apart.ts';
import { createStatePrinter, logLine, printStateAsJson } from './state-printer.ts';

/** The flags of `motewise node`. */
export interface NodeSettings extends BrokerFlags {
  id: string;
  solver?: string;
  serial?: string[];
  baud: number;
  airRate?: number;
  keyFile?: string;
  board?: string;
  state?: string;
  record?: string;
  homeAssistant?: string | true;
  json?: boolean;
}

/** Starts one device. Each optional part is loaded only when it is asked for, since each costs megabytes. */
export async function startNode(file: string, settings: NodeSettings): Promise<Device> {
  const access = readBrokerAccess(settings);
  const sign = readSigner(settings.keyFile);
  const scenario = await loadApart(file, { solver: settings.solver, only: settings.id });
  const index = findNode(scenario, '--id', settings.id);
  const { baud, airRate } = settings;
  const ports = planPorts(scenario, index, settings.serial ?? [], { baud, airRate });
  checkSettings(settings, scenario, index, ports);
  scenario.plans[index] = pacedByPorts(scenario.plans[index], ports);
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
  const told = settings.json ? printStateAsJson : createStatePrinter();
  const device = new Device({
    fleet: scenario,
    plan: scenario.plans[index],
    sign,
    log: logLine,
    told,
    build,
  });
  if (recording) device.addPart(recording);
  try {
    for (const port of ports) await device.addPort(port);
    // Nothing may be awaited after this, or the first rows would come before the start.
    await equip(device, settings, scenario, index, access);
  } catch (error) {
    await device.close();
    throw error;
  }
  logLine(`node ${settings.id} of ${scenario.name} runs ${scenario.solver}`);
  device.start();
  return device;
}

function checkSettings(settings: NodeSettings, scenario: Scenario, index: number, ports: PortPlan[]): void {
  const { mqtt, board, homeAssistant, airRate, id } = settings;
  if (homeAssistant && mqtt === undefined) throw new InputError('--home-assistant needs --mqtt URL.');
  if (airRate && ports.length === 0) throw new InputError('--air-rate needs --serial PATH.');
  if (board !== undefined && !scenario.samples) {
    throw new InputError(`--board: ${scenario.file} has no "samples" section to say what the board reads.`);
  }
  if (ports.some(({ path }) => path === board)) {
    throw new InputError(`--board: ${board} is also given as --serial. The board needs a port of its own.`);
  }
  const portless = mqtt === undefined ? portlessNeighbours(scenario, index, ports) : [];
  if (portless.length === 0) return;
  const lack = `node ${id} has no link to ${portless.length === 1 ? 'its neighbour' : 'its neighbours'} ${listed(portless)}`;
  const cure = `Give --mqtt URL, --serial ${portless[0]}=PATH for a cable, or --serial PATH for a shared bus.`;
  if (ports.length === 0) throw new InputError(`${scenario.file}: ${lack}. ${cure}`);
  logLine(`warning: ${lack}. ${cure}`);
}

async function equip(
  device: Device,
  { id, state, board, homeAssistant }: NodeSettings,
  scenario: Scenario,
  index: number,
  access: BrokerAccess | undefined,
): Promise<void> {
  const { name: fleet, variables, samples } = scenario;
  const { log } = device;
  if (state !== undefined) {
    const { keepCheckpoints } = await import('../storage/checkpoints.ts');
    device.addPart(await keepCheckpoints({ directory: state, scenario, index, agent: device.agent, log }));
  }
  const client = access && device.addBroker(access).client;
  if (client && homeAssistant) {
    const { announceToHomeAssistant } = await import('./home-assistant.ts');
    const prefix = homeAssistant === true ? 'homeassistant' : homeAssistant;
    announceToHomeAssistant(client, { fleet, id, variables, prefix });
  }
  if (samples) {
    const { startSampler } = await import('../sensors/sampler.ts');
    const add = (features: number[], target: number): void => device.addSample(features, target);
    device.addPart(await startSampler({ samples, id, board, client, input: () => process.stdin, log, add }));
  }
}
