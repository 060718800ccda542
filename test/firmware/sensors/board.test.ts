import { expect, onTestFinished, vi } from 'vitest';
import { plugCable } from '../../../firmware/links/serial/virtual-cable.ts';
import { startAedes } from '../../support/brokers.ts';
import { plugArduino } from '../../support/firmata.ts';
import { eventually, startNode } from '../../support/processes.ts';
import { needs } from '../../support/programs.ts';
import { scratch } from '../../support/scratch.ts';
import { sample, writeLiveFleet } from './sampling.ts';

const faultsOf = (node) =>
  Object.fromEntries(node.state().sensorFaults.map(({ column, fault }) => [column, fault]));

needs('socat')(
  "a voltage on an emulated Uno's pin moves the fleet's answer, and an unplugged board does not",
  async () => {
    const port = scratch()('uno');
    const fleet = (columns) =>
      writeLiveFleet({ problem: { features: [] }, network: { nodes: 2 }, samples: { every: 0.1, columns } });
    const wired = fleet({ y: { device: 'Thermometer', controller: 'TMP36', pin: 'A0', read: 'celsius' } });
    const { url } = await startAedes();
    const sensing = startNode(wired, '1', ['--mqtt', url, '--board', port]);
    const other = startNode(fleet(undefined), '2', ['--mqtt', url]);
    other.child.stdin.write('10\n10\n10\n10\n');
    const untilLevel = (celsius) =>
      eventually(() => {
        expect(other.state()).toMatchObject({ status: 'converged', members: 2 });
        expect(other.state().x[0]).toBeCloseTo((celsius + 10) / 2, 6);
      });
    await eventually(() => expect(faultsOf(sensing).y).toContain('there is no such device'));

    // A TMP36 gives 750 mV at 25 °C, and 10 mV more for each degree.
    const uno = await plugArduino(port);
    uno.set({ analog: 0, volts: 0.625 });
    await untilLevel(12.5);
    uno.set({ analog: 0, volts: 1.25 });
    await untilLevel(75);

    await uno.unplug();
    await eventually(() => expect(faultsOf(sensing).y).toContain('the TMP36 on pin A0 cannot be read'));
    const { samples } = sensing.state().counters;
    other.child.stdin.write('10\n10\n10\n10\n');
    await eventually(() => expect(other.state().counters.samples).toBe(8));
    await untilLevel(75);
    expect(sensing.state().counters.samples).toBe(samples);
  },
);

needs('socat')('analog and digital pins make rows, also after the board has reset itself', async () => {
  const port = scratch()('uno');
  const columns = { u: { pin: 2, scale: 2 }, y: { pin: 'A1', scale: 0.5, offset: 1 } };
  const uno = await plugArduino(port);
  uno.set({ analog: 1, volts: 1.25 });
  uno.set({ digital: 2, high: true });
  const file = writeLiveFleet({ problem: { intercept: false }, samples: { every: 0.1, columns } });
  const node = startNode(file, '1', ['--board', port]);
  // 1.25 V is 256 of the 1,024 steps to 5 V.
  await eventually(() => expect(node.state().x[0]).toBeCloseTo((0.5 * 256 + 1) / 2, 6));
  uno.set({ reset: true });
  uno.set({ analog: 1, volts: 2.5 });
  await eventually(() => expect(node.state().x[0]).toBeCloseTo((0.5 * 512 + 1) / 2, 6));
  expect(await node.stop()).toBe(0);
});

needs('socat')('each sensor that cannot be read is named, and no row is taken', async () => {
  const port = scratch()('uno');
  const columns = {
    pin: { pin: 'A9' },
    controller: { device: 'Thermometer', controller: 'TMP37', pin: 'A0', read: 'celsius' },
    read: { device: 'Thermometer', controller: 'TMP36', pin: 'A0', read: 'centigrade' },
    absent: { device: 'Thermometer', controller: 'TMP102', read: 'celsius' },
    y: { pin: 'A1' },
  };
  await plugArduino(port);
  const problem = { features: ['pin', 'controller', 'read', 'absent'] };
  const node = startNode(writeLiveFleet({ problem, samples: { every: 0.1, columns } }), '1', [
    '--board',
    port,
  ]);
  await eventually(() =>
    expect(faultsOf(node)).toEqual({
      pin: 'pin A9 cannot be set up: the board has pins A0 to A5 and 0 to 19',
      controller: 'the TMP37 on pin A0 cannot be set up: johnny-five has no Thermometer controller "TMP37"',
      read: 'the TMP36 on pin A0 cannot be set up: a Thermometer has no "centigrade" to read',
      absent: 'the TMP102 does not answer the board at 0x48; check its wires and its "address"',
    }),
  );
  expect(node.state().counters.samples).toBe(0);
});

needs('socat')(
  'a silent board is logged once however often it is tried, and again when it is gone',
  async () => {
    // The worker's file exists only in the build.
    const { startSampler } = await import('../../../dist/firmware/sensors/sampler.js');
    const port = scratch()('uno');
    const cable = await plugCable(port, `${port}-far`);
    onTestFinished(() => cable.unplug());
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
    onTestFinished(() => vi.useRealTimers());
    const samples = { every: 1, baud: 115200, columns: { y: { pin: 'A0' } } };
    const { news } = await sample({ problem: { features: [] }, samples }, { board: port }, startSampler);
    const pass = async (ms) => {
      vi.advanceTimersByTime(ms);
      await new Promise((done) => setTimeout(done, 10));
    };
    while (news.length === 0) await pass(16_000);
    for (let i = 0; i < 8; i++) await pass(16_000);
    expect(news).toEqual([expect.stringMatching(/does not answer; .* at the 115200 baud/)]);
    await cable.unplug();
    while (!news.join().includes('there is no such device')) await pass(1000);
  },
);
