// One of the processes of bench/open.ts: every STRIDE-th node, each with its own links and only its own id.
import { readSigner } from '../../firmware/links/frame-key.ts';
import { planLinks } from '../../firmware/links/registry.ts';
import { Device, loadOpenFleet } from '../../firmware/node/device.ts';
import { loadScenario } from '../../src/scenario/load-scenario.ts';

const [file, first, stride, ...flagTexts] = process.argv.slice(2);
/** The first node's flags, and then every other's. */
const flags = flagTexts.map((text) => JSON.parse(text));
const scenario = await loadScenario(file);
const open = await loadOpenFleet(scenario.plans[0]);
const starts = scenario.plans.flatMap((plan, index) => {
  if (index % Number(stride) !== Number(first)) return [];
  const own = flags[Math.min(index, 1)];
  const device = new Device({
    fleet: { ...scenario, ids: [plan.id] },
    plan,
    open,
    sign: readSigner(own),
    log: () => {},
    told: ({ status, members, x }) => console.log(JSON.stringify({ index, status, members, x })),
  });
  return async (): Promise<void> => {
    for (const link of planLinks(own, scenario, index)) await device.addLink(link);
    device.start();
  };
});
console.log(JSON.stringify({}));

process.stdin.on('end', () => process.exit());
process.stdin.once('data', () => Promise.all(starts.map((start) => start())));
