import { InputError } from '../../../src/scenario/input-error.ts';
import type { Scenario } from '../../../src/scenario/scenario.ts';
import { quote } from '../../../src/scenario/wording.ts';
import type { Settings } from '../program/settings.ts';
import { buildImage, DoesNotFit, type Image, inKib } from './build-image.ts';
import type { Progress } from './engine.ts';
import { nodeProgram } from './node-program.ts';
import { type NodeOptions, planSettings } from './plan-settings.ts';

/**
 * The agent takes all its memory at the start, which the rehearsal measures. What varies later is the state's text,
 * whose numbers are short in the rehearsal, and the gaps that it leaves in the heap.
 */
const RESERVE_BYTES = 16 * 1024;
const RESERVE_BYTES_A_VARIABLE = 160;
const RESERVE_BYTES_A_NEIGHBOUR = 1024;

export interface FirmwareOptions extends NodeOptions {
  /** Left out, all of the target's RAM. */
  ramBytesMax?: number;
  progress: Progress;
}

export interface Firmware extends Image {
  arenaBytes: number;
}

export async function buildFirmware(scenario: Scenario, options: FirmwareOptions): Promise<Firmware> {
  const { target, baud, progress, ramBytesMax = target.ram.bytes } = options;
  if (ramBytesMax > target.ram.bytes)
    throw new InputError(`--ram: ${target.name} has ${inKib(target.ram.bytes)}.`);
  const settings = planSettings(scenario, options);
  const { arenaBytes, variables, neighbourIds } = settings;
  const reserveBytes =
    RESERVE_BYTES +
    RESERVE_BYTES_A_VARIABLE * variables.length +
    RESERVE_BYTES_A_NEIGHBOUR * neighbourIds.length;
  try {
    if (arenaBytes > ramBytesMax) throw new DoesNotFit('RAM', arenaBytes, ramBytesMax, 'more than ');
    const program = nodeProgram(settings);
    return {
      ...(await buildImage({ program, target, baud, reserveBytes, ramBytesMax, progress })),
      arenaBytes,
    };
  } catch (error) {
    if (!(error instanceof DoesNotFit)) throw error;
    const limit = error.memory === 'RAM' && options.ramBytesMax ? '--ram allows' : `${target.name} has`;
    throw new InputError(
      `${scenario.file}: node ${quote(options.id)} ${error.message}, and ${limit} ${inKib(error.bytesMax)}. ${adviceFor(settings, error)}`,
    );
  }
}

function adviceFor({ plan, arenaBytes, variables, neighbourIds }: Settings, excess: DoesNotFit): string {
  if (excess.memory === 'RAM' && excess.neededBytes - arenaBytes > excess.bytesMax) {
    return `Only ${inKib(arenaBytes)} of that are the plan's buffers, so a smaller plan would not help.`;
  }
  const { cost } = plan.problem;
  const sizes = [`the variables (${variables.length})`];
  if ('window' in cost && cost.window) sizes.unshift(`samples.window (${cost.window})`);
  else if ('rows' in cost) sizes.unshift(`its rows (${cost.rows.count})`);
  if (neighbourIds.length > 1) sizes.push(`its neighbours (${neighbourIds.length})`);
  const solver = plan.solver.name === 'newton' ? ' With many variables, --solver lbfgs takes less.' : '';
  return `Its buffers take ${inKib(arenaBytes)}. Reduce ${sizes.join(', or ')}.${solver}`;
}
