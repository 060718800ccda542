import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { folderWith, load } from '../../scenario/files.ts';
import { listenTo, startMosquitto } from '../../support/brokers.ts';
import { eventually, startNode } from '../../support/processes.ts';
import { needs } from '../../support/programs.ts';
import { MOCKS } from './mock-devices.ts';

const PAGE = readFileSync('docs/chargers.md', 'utf8');
const ID = '00000042';

function scenarioOf(rate, outputs, nodes = [ID]) {
  const limits = [{ name: 'main', upper: 13.9 }];
  return {
    problem: { kind: 'share', rate, limits, jobs: { topic: 'motewise-jobs/{node}' }, lease: 1 },
    network: { topology: 'line', nodes },
    outputs,
  };
}

for (const [name, amps] of [
  ['OpenEVSE', 13],
  ['go-e', 13],
  ['Shelly', 10],
  ['Tasmota', 10],
]) {
  needs('mosquitto')(
    `the recipe for ${name} draws its grant, no more, and nothing once the node is killed`,
    async () => {
      const { problem, outputs } = parse(
        new RegExp(`### ${name}\\n.*?\`\`\`yaml\\n(.*?)\`\`\``, 's').exec(PAGE)[1],
      );
      const { url } = await startMosquitto();
      const { client, messages } = await listenTo(url, '#');
      const course = () => {
        const device = MOCKS[name](ID);
        return messages.flatMap(({ topic, payload }) =>
          topic.startsWith('motewise') ? [] : device.receive(topic, String(payload)),
        );
      };
      // A node waits out `hold` after it boots, and a mock obeys at once.
      const folder = folderWith({ 'fleet.yaml': scenarioOf({ ...problem.rate, hold: 0 }, outputs) });
      const node = startNode(`${folder}/fleet.yaml`, ID, ['--mqtt', url]);
      await eventually(() => expect(course().length).toBeGreaterThanOrEqual(outputs.length));
      const idle = course().length;
      expect(course().at(-1)).toEqual({ amps: 0 });
      await client.publishAsync(`motewise-jobs/${ID}`, '{"amount": 500, "within": 3600}', { retain: true });
      await eventually(() => expect(course().at(-1).amps).toBe(amps));

      const { timerS } = course().at(-1);
      expect(new RegExp(`^\\| ${name}.*\\| Yes \\|$`, 'm').test(PAGE)).toBe(timerS !== undefined);
      if (timerS) expect([timerS > 2 * outputs[0].every, timerS < problem.rate.hold]).toEqual([true, true]);
      await node.stop('SIGKILL');
      await eventually(() => expect(course().at(-1)).toEqual({ amps: 0 }));
      expect(
        Math.max(
          ...course()
            .slice(idle)
            .map((state) => state.amps),
        ),
      ).toBe(amps);
    },
  );
}

test.each([
  [{ upper: 10, least: 6 }, { kind: 'digital', pin: 7 }, 'it would draw more than a grant below 10'],
  [{ upper: 10 }, { kind: 'stdout', offset: 1 }, 'a rate takes only a scale above 0'],
  [{ upper: 10 }, { kind: 'mqtt', topic: 'heater/set' }, '2 nodes would command this one topic'],
])('%j with the output %j is refused', async (rate, output, message) => {
  await expect(load(scenarioOf(rate, [output], ['a', 'b']))).rejects.toThrow(message);
});
