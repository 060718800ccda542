import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { InputError } from '../../src/scenario/input-error.ts';
import { loadScenario } from '../../src/scenario/load-scenario.ts';
import { scratch } from '../support/scratch.ts';

/** A folder that holds these files until the test ends. An object is written as JSON. */
export function folderWith(files = {}) {
  const folder = scratch()('.');
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    const isRaw = typeof content === 'string' || Buffer.isBuffer(content);
    writeFileSync(join(folder, name), isRaw ? content : JSON.stringify(content));
  }
  return folder;
}

/** Loads a scenario, given as text or as an object, beside some files. Messages name files without their folder. */
export async function load(scenario, files = {}, options = {}) {
  const folder = folderWith({ 'fleet.yaml': scenario, ...files });
  const shorten = (text) => text.replaceAll(`${folder}/`, '');
  try {
    const loaded = await loadScenario(join(folder, 'fleet.yaml'), options);
    return { ...loaded, readings: loaded.readings.map(shorten), warnings: loaded.warnings.map(shorten) };
  } catch (error) {
    error.message = shorten(error.message);
    throw error;
  }
}

/** The message with which a load is refused. */
export async function refusal(loading) {
  const error = await loading.then(
    () => 'accepted',
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(InputError);
  return error.message;
}

/** A node's rows as lists, each with its target last. */
export function listsOf({ count, width, values, targets }) {
  return Array.from({ length: count }, (_, row) => [
    ...values.subarray(row * width, (row + 1) * width),
    targets[row],
  ]);
}

export function rowsByNode(scenario) {
  return scenario.plans.map((plan) => listsOf(plan.problem.cost.rows));
}

/** Reads one table into one node. */
export async function readFit(table, problem = {}) {
  const fit = { kind: 'fit', data: 'd.csv', features: ['light'], target: 'temp', ...problem };
  const scenario = await load({ problem: fit, network: { topology: 'ring', nodes: 1 } }, { 'd.csv': table });
  return { rows: rowsByNode(scenario)[0], warnings: scenario.warnings, reading: scenario.readings[0] };
}
