import type { OutputPlan } from '../../src/scenario/outputs/plan-outputs.ts';
import type { Log } from '../links/transport.ts';
import { type Command, commandFor } from './command.ts';
import { MQTT } from './mqtt-output.ts';
import type { Output, OutputContext, OutputKind, PlanOf } from './output.ts';
import { PIN } from './pin-output.ts';
import { STDOUT } from './stdout-output.ts';

const KINDS: { [Kind in OutputPlan['kind']]: OutputKind<PlanOf<Kind>> } = {
  mqtt: MQTT,
  stdout: STDOUT,
  digital: PIN,
  pwm: PIN,
};

export interface OutputsOptions extends Pick<OutputContext, 'names' | 'broker' | 'pins' | 'log'> {
  plans: OutputPlan[];
  /** The node's signals, as its agent last left them. */
  levels(): ArrayLike<number>;
  /** Lets the agent do what is due. After a pause of the process, a lease may have run out unnoticed. */
  catchUp(): void;
  /** With `--dry-run`: hears each command, and nothing is opened. */
  print?: Log;
}

interface Line {
  plan: OutputPlan;
  output: Output;
  /** What was last sent, as its kind describes it. */
  said?: string;
  repeat?: NodeJS.Timeout;
}

/** A node's outputs. Each is sent its command when that changes, again at intervals, and the fallback at the end. */
export class Outputs {
  private readonly options: OutputsOptions;
  private readonly lines: Line[] = [];
  private readonly levels: number[] = [];
  private closing: Promise<unknown> | undefined;

  constructor(options: OutputsOptions) {
    this.options = options;
  }

  get fault(): string | undefined {
    return (
      this.lines
        .flatMap(({ plan, output }) => (output.fault ? `${plan.key}: ${output.fault}` : []))
        .join('; ') || undefined
    );
  }

  open(): void {
    const { plans, names, broker, pins, log, print } = this.options;
    for (const plan of plans) {
      const context: OutputContext = {
        names,
        broker,
        pins,
        fallback: commandFor(plan, plan.signal.fallback),
        log: (message) => log(`${plan.key}: ${message}`),
        wanted: () => {
          if (line.output.fault) context.log(line.output.fault);
          this.repeat(line);
        },
      };
      const output: Output = print
        ? { send: (command) => print(`would ${this.describe(plan, command)}`) }
        : kindOf(plan).open(plan, context);
      const line: Line = { plan, output };
      this.lines.push(line);
    }
  }

  /** Call after every call of the agent. */
  agentActed(): void {
    const levels = this.options.levels();
    if (this.closing || this.lines.every(({ plan }) => levels[plan.channel] === this.levels[plan.channel]))
      return;
    for (let i = 0; i < levels.length; i++) this.levels[i] = levels[i];
    for (const line of this.lines) {
      const command = this.commandOf(line.plan);
      if (this.describe(line.plan, command) !== line.said) this.send(line, command);
    }
  }

  /** Sends the fallbacks, and nothing after them. */
  async fallBack(): Promise<void> {
    this.closing ??= Promise.allSettled(
      this.lines.map(async ({ plan, output, repeat }) => {
        clearTimeout(repeat);
        output.send(commandFor(plan, plan.signal.fallback));
        await output.close?.();
      }),
    );
    await this.closing;
  }

  private commandOf(plan: OutputPlan): Command {
    const level = this.levels[plan.channel];
    return commandFor(plan, Number.isFinite(level) ? level : plan.signal.fallback);
  }

  private describe(plan: OutputPlan, command: Command): string {
    return kindOf(plan).describe(plan, command, this.options.names);
  }

  private repeat(line: Line): void {
    if (this.closing) return;
    line.said = undefined;
    this.options.catchUp();
    if (line.said === undefined) this.send(line, this.commandOf(line.plan));
  }

  private send(line: Line, command: Command): void {
    const { plan } = line;
    line.said = this.describe(plan, command);
    line.output.send(command);
    clearTimeout(line.repeat);
    if (plan.everyMs > 0) line.repeat = setTimeout(() => this.repeat(line), plan.everyMs);
  }
}

function kindOf(plan: OutputPlan): OutputKind<OutputPlan> {
  return KINDS[plan.kind];
}
