// One of the processes of bench/broker.ts: every STRIDE-th node of a scenario, each with its own connection.
import { brokerLink } from '../../firmware/links/mqtt/mqtt-kind.ts';
import { Device } from '../../firmware/node/device.ts';
import { loadScenario } from '../../src/scenario/load-scenario.ts';
import { until } from './programs.ts';

const [file, url, first, stride] = process.argv.slice(2);
const scenario = await loadScenario(file);
const devices = scenario.plans
  .filter((_, index) => index % Number(stride) === Number(first))
  .map((plan) => new Device({ fleet: scenario, plan, log: () => {} }));
for (const device of devices) await device.addLink(brokerLink({ url }));
await until('every node has its link', () => devices.every(({ isLinked }) => isLinked));
console.log(JSON.stringify('linked'));

process.stdin.on('end', () => process.exit());
process.stdin.once('data', () => {
  for (const device of devices) device.start();
});
