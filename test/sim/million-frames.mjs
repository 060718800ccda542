// Run with --expose-gc, in a process of its own, so that nothing else touches the heap.
import { Simulation } from '../../dist/sim/engine/simulation.js';
import { loadScenario } from '../../dist/src/scenario/load-scenario.js';

const WARM_UP_FRAMES = 200_000;

function reachableBuffers(root, ignored = new Set()) {
  const found = new Set([root]);
  for (const value of found) {
    const inner = ArrayBuffer.isView(value) ? [value.buffer] : Object.values(value);
    for (const item of inner) if (typeof item === 'object' && item && !ignored.has(item)) found.add(item);
  }
  return [...found].filter((value) => value instanceof ArrayBuffer && !ignored.has(value));
}

const scenario = await loadScenario(process.argv[2]);
const simulation = new Simulation(scenario, { seed: 1 });

function heldAfter(frames) {
  while (simulation.frames < frames) simulation.runOn(simulation.now + 10_000);
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

const before = heldAfter(WARM_UP_FRAMES);
const growth = heldAfter(WARM_UP_FRAMES + 1_000_000) - before;
const planned = new Set(reachableBuffers(scenario));
const buffers = simulation.nodes.map(({ agent }) =>
  reachableBuffers(agent, planned).map((buffer) => buffer.byteLength),
);
console.log(JSON.stringify({ growth, buffers }));
