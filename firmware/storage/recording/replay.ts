import type { Agent } from '../../../src/runtime/agent.ts';
import type { Host } from '../../../src/runtime/host.ts';
import type { NodeStatus } from '../../../src/runtime/status.ts';
import { InputError } from '../../../src/scenario/input-error.ts';
import { createAnyAgent } from '../../../src/solvers/create-any-agent.ts';
import type { NodePlan } from '../../../src/solvers/node-plan.ts';
import { readRecording } from './read-recording.ts';
import { applyInput, type Header, programVersion, Witness } from './recording.ts';
import { transcribe } from './transcript.ts';

export interface ReplayOptions {
  /** Needed for a `custom` problem. A recording never names code to run. */
  scenario?: string;
  /** Takes a line for each input and each frame that is sent. */
  print?(line: string): void;
}

/** What `replay --json` prints. */
export interface ReplayResult {
  /** Every frame, estimate, status and timer was as on the device, bit for bit. */
  identical: boolean;
  message: string;
  fleet: string;
  id: string;
  solver: string;
  inputs: number;
  /** Seconds on the node's clock, at the last input. */
  time: number;
  frames: number;
  bytes: number;
  status: NodeStatus;
  members: number;
  variables: string[];
  x: number[];
  warnings: string[];
}

/**
 * Gives a fresh agent the recorded inputs, up to the first after which it differs from the recorded one.
 * The inputs after that are only printed.
 */
export async function replay(file: string, options: ReplayOptions = {}): Promise<ReplayResult> {
  const { header, steps } = readRecording(file);
  const observer = options.print && transcribe(header, options.print);
  const witness = new Witness();
  let tags: Uint8Array = new Uint8Array();
  const sign: Host['sign'] = (tag) => {
    tag.set(tags.subarray(0, tag.length));
    tags = tags.subarray(tag.length);
  };
  const agent = await rebuildAgent(file, header, options.scenario, {
    seed: header.seed,
    sign: header.signed ? sign : undefined,
    send(to, frame, length) {
      witness.sent(to, frame, length);
      observer?.sent(frame.subarray(0, length));
    },
  });

  const warnings: string[] = [];
  let inputs = 0;
  let nowMs = 0;
  let identical = true;
  while (identical || observer) {
    const step = steps.next();
    if (step.done) {
      if (step.value > 0)
        warnings.push(`The last ${step.value} bytes are an unfinished input, as a power cut leaves.`);
      break;
    }
    const [input, recordedTags, digest] = step.value;
    observer?.input(input);
    if (!identical) continue;
    inputs++;
    nowMs = input[1];
    tags = recordedTags;
    try {
      applyInput(agent, input);
    } catch (error) {
      warnings.push(`At input ${inputs} the agent threw ${error instanceof Error ? error.stack : error}`);
    }
    identical = witness.digest(agent) === digest;
    if (!identical) observer?.departed();
  }

  const { x, status, members } = agent.standing;
  return {
    identical,
    message: identical
      ? `All ${inputs} inputs gave the frames and estimates that they gave on the device, bit for bit.`
      : `The run departs from the recording at input ${inputs}. ` +
        `It was recorded by motewise ${header.program}, and this is ${programVersion()}.`,
    fleet: header.fleet,
    id: header.plan.id,
    solver: header.plan.solver.name,
    inputs,
    time: nowMs / 1000,
    frames: agent.counters.frames,
    bytes: agent.counters.bytes,
    status,
    members,
    variables: header.variables,
    x: Array.from(x),
    warnings,
  };
}

async function rebuildAgent(
  file: string,
  header: Header,
  scenario: string | undefined,
  host: Host,
): Promise<Agent> {
  const plan = header.plan as unknown as NodePlan;
  if (plan.problem.cost.kind === 'custom') {
    if (scenario === undefined) {
      throw new InputError(
        `${file}: its problem is a custom module, which is not recorded. Add --scenario FILE.`,
      );
    }
    const { loadScenario } = await import('../../../src/scenario/load-scenario.ts');
    const { plans } = await loadScenario(scenario, { only: plan.id });
    const cost = plans.find(({ id }) => id === plan.id)?.problem.cost;
    if (cost?.kind !== 'custom')
      throw new InputError(`--scenario: the problem of ${scenario} is not custom.`);
    plan.problem.cost = cost;
  }
  try {
    return createAnyAgent(plan, host);
  } catch (error) {
    throw new InputError(
      `${file}: motewise ${programVersion()} cannot run the plan in it, which is from ${header.program}: ${(error as Error).message}`,
    );
  }
}
