import type { Scenario } from '../../src/scenario/scenario.ts';
import type { Device } from '../node/device.ts';
import type { NodeSettings } from '../node/start-node.ts';
import type { CheckpointKeeper } from '../storage/checkpoints.ts';
import { LiveSite } from './live-site.ts';

/** Gives a device that shares limits its live feeds. */
export async function startSite(
  device: Device,
  { trustDate = 'auto' }: NodeSettings,
  scenario: Scenario,
  index: number,
  checkpoints: CheckpointKeeper | undefined,
): Promise<void> {
  if (!scenario.site) return;
  const outputs = scenario.outputs?.[index] ?? [];
  const rounding = outputs.length > 0 ? await import('../outputs/command.ts') : undefined;
  const site = new LiveSite({
    device,
    feeds: scenario.site.feeds,
    index,
    names: { fleet: scenario.name, node: scenario.ids[index] },
    trustDate,
    plan: scenario.plans[index].share?.jobs,
    sentRate: (rate) => rounding?.sentRate(outputs, rate) ?? rate,
    checkpoints,
  });
  device.addPart(site);
  await site.start();
}
