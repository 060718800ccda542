import { Encoder } from 'cbor-x/index-no-eval';
import { Simulation } from '../sim/engine/simulation.ts';
import { loadScenario } from '../src/scenario/load-scenario.ts';
import type { Scenario } from '../src/scenario/scenario.ts';
import { createAgent } from '../src/solvers/create-agent.ts';
import { bytesAllocatedBy } from './allocation.ts';
import { inScratchFolder, timeSim } from './command.ts';
import type { Figure } from './figure.ts';
import { writeSyntheticFit } from './synthetic-fit.ts';

const SHAPE = { rowsPerNode: 20, variables: 10 };
const MIDDLING_FLEET = 1000;
const LARGE_FLEET = 10_000;
const FRAMES_A_BATCH = 400_000;
/** The command's start and its compiling count too, so its cost for a frame depends on this. */
const FRAMES_A_COMMAND = 1_000_000;
/** Contenders take turns, so that a busy spell on the machine slows all alike. Each one's median counts. */
const TURNS = 7;

/** Handles a batch of frames, and returns how many. */
type Batch = () => number;

export function measure(): Promise<Figure[]> {
  return inScratchFolder(async (folder) => [...(await measureFrames(folder)), ...measureGrid(folder)]);
}

async function measureFrames(folder: string): Promise<Figure[]> {
  const ring = await gossipRing(folder, 10);
  const small = simulated(ring);
  const batches = [small, recoded(gossipFrame(ring))];
  for (const nodes of [MIDDLING_FLEET, LARGE_FLEET]) batches.push(simulated(await gossipRing(folder, nodes)));
  const file = writeGossipRing(folder, 10, FRAMES_A_COMMAND);
  const contenders = [
    ...batches.map((batch) => () => nanosecondsAFrame(batch)),
    () => commandNanosecondsAFrame(file),
  ];
  const turns = Array.from({ length: 1 + TURNS }, () => contenders.map((measureOnce) => measureOnce())).slice(
    1,
  );
  const [smallNs, codecNs, middlingNs, largeNs, commandNs] = contenders.map(
    (_, contender) => turns.map((turn) => turn[contender]).sort((a, b) => a - b)[TURNS >> 1],
  );
  let frames = 0;
  const garbage = bytesAllocatedBy(() => {
    frames = small();
  });
  return [
    {
      name: 'simulator: grp, 10 variables',
      value: 1e9 / commandNs,
      unit: 'frames/s',
      target: { atLeast: 300_000 },
    },
    {
      name: 'simulator: a frame of the whole sim command, 10 nodes',
      value: commandNs,
      unit: 'ns',
      baseline: { name: "cbor-x's encode and decode of it", value: codecNs },
      target: { atMost: codecNs / 2 },
    },
    { name: 'simulator: a frame of the inner loop, 10 nodes', value: smallNs, unit: 'ns' },
    { name: 'simulator: a frame of the inner loop, 1,000 nodes', value: middlingNs, unit: 'ns' },
    {
      name: 'simulator: a frame of the inner loop, 10,000 nodes',
      value: largeNs,
      unit: 'ns',
      baseline: { name: '10 nodes', value: smallNs },
    },
    { name: 'simulator: garbage a frame', value: garbage / frames, unit: 'bytes', target: { atMost: 1 } },
  ];
}

function gossipRing(folder: string, nodes: number): Promise<Scenario> {
  return loadScenario(writeGossipRing(folder, nodes, 1e9));
}

function writeGossipRing(folder: string, nodes: number, frames: number): string {
  const sections = {
    network: { topology: 'ring', nodes },
    solver: 'grp',
    stop: { tolerance: 0, frames },
  };
  return writeSyntheticFit(folder, { ...SHAPE, nodes }, sections);
}

function simulated(scenario: Scenario): Batch {
  const simulation = new Simulation(scenario, { seed: 1 });
  const strideMs = Math.ceil((scenario.network.periodMs * FRAMES_A_BATCH) / scenario.ids.length / 20);
  return () => {
    const before = simulation.frames;
    while (simulation.frames - before < FRAMES_A_BATCH) simulation.advance(simulation.now + strideMs);
    return simulation.frames - before;
  };
}

/** A frame of the fleet's steady state, overheard by standing in for the network around one agent. */
function gossipFrame(scenario: Scenario): Uint8Array {
  let overheard = new Uint8Array();
  const agent = createAgent(scenario.plans[0], {
    seed: 'outside',
    send: (to, frame, length) => simulation.inject(to, frame, length),
  });
  const arrivals: Uint8Array<ArrayBuffer>[] = [];
  const simulation = new Simulation(scenario, {
    seed: 1,
    outside: { node: 0, send: (frame, length) => arrivals.push(frame.slice(0, length)) },
  });
  agent.tick(0);
  for (let now = 1; now < 60_000; now++) {
    simulation.advance(now);
    for (overheard of arrivals.splice(0)) agent.receive(now, overheard, overheard.length);
    if (agent.nextWake() <= now) agent.tick(now);
  }
  return overheard;
}

function recoded(frame: Uint8Array): Batch {
  const codec = new Encoder({ useRecords: false, variableMapSize: true });
  const value: unknown[] = codec.decode(frame);
  return () => {
    let frames = 0;
    for (let i = 0; i < FRAMES_A_BATCH; i++)
      if (codec.decode(codec.encode(value)).length === value.length) frames++;
    return frames;
  };
}

function nanosecondsAFrame(batch: Batch): number {
  const start = process.cpuUsage();
  const frames = batch();
  const { user, system } = process.cpuUsage(start);
  return (1000 * (user + system)) / frames;
}

function commandNanosecondsAFrame(file: string): number {
  const { result, cpuSeconds } = timeSim(file);
  return (1e9 * cpuSeconds) / result.frames;
}

function measureGrid(folder: string): Figure[] {
  const network = { topology: 'grid', nodes: LARGE_FLEET, drop: 0.1 };
  const file = writeSyntheticFit(folder, { ...SHAPE, nodes: LARGE_FLEET }, { network });
  const { result, peakMiB } = timeSim(file);
  const { solver, frames } = result;
  const name = `simulator: 10,000-node grid, ${solver}, to convergence`;
  return [
    { name, value: peakMiB, unit: 'MiB', target: { atMost: 1024 } },
    { name, value: frames, unit: 'frames' },
  ];
}
