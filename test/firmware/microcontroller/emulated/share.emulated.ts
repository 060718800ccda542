import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../../../scenario/files.ts';
import { joinNodes } from './bus.ts';
import { buildNode, KIB, patiently } from './images.ts';
import { Pico } from './pico.ts';
import { startQemu } from './qemu.ts';

test.each([
  { target: 'mps2-an385', start: startQemu, lease: 10 },
  { target: 'rp2040', start: (image) => new Pico(image).start(), lease: 30 },
])(
  'an image on $target is granted a rate for a job, and falls back once it is alone',
  async ({ target, start, lease }) => {
    const problem = {
      kind: 'share',
      rate: { upper: 32, least: 6 },
      limits: [{ name: 'fuse', upper: 20 }],
      jobs: {},
      lease,
    };
    const fleet = { problem, network: { topology: 'line', nodes: 2, period: lease / 100 } };
    const scenario = join(folderWith({ 'fleet.yaml': fleet }), 'fleet.yaml');
    const image = await buildNode(scenario, '2', target);
    console.log(`${target}: a share takes ${Math.ceil(image.ramBytes / KIB)} KiB of RAM`);
    const chip = start(image);
    const rates = () => chip.log.lines.flatMap(({ rate }) => rate ?? []);
    const [node] = await joinNodes(chip, scenario, ['1']);
    await patiently(() => expect(rates()).toEqual([0]));
    chip.type('{"amount": 100, "seconds": 7200}\n');
    await patiently(() => expect(chip.state()).toMatchObject({ status: 'converged', x: [20] }));
    await node.stop();
    await patiently(() => expect(rates().at(-1)).toBe(0));
    expect(Math.max(...rates())).toBe(20);
    expect(chip.log.lines.filter((line) => line.restarting || line.refused)).toEqual([]);
  },
);
