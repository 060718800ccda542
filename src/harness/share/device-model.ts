interface Command {
  rate: number;
  fromMs: number;
  untilMs: number;
}

/** The slowest device that a scenario allows: it follows a raise at once, and a lowering or a silence only after its `hold`. */
export class DeviceModel {
  /** What it draws, as of the last `advance`. */
  output: number;
  private commands: Command[];
  private advancedToMs = 0;

  constructor(
    private readonly fallback: number,
    private readonly holdMs: number,
  ) {
    this.output = fallback;
    this.commands = [{ rate: fallback, fromMs: 0, untilMs: Infinity }];
  }

  /** When the output may next change with no further command. */
  get dueMs(): number {
    const times = this.commands.flatMap(({ fromMs, untilMs }) => [fromMs, untilMs]);
    return Math.min(...times.filter((time) => time > this.advancedToMs));
  }

  command(nowMs: number, rate: number): void {
    this.replace(nowMs, rate, nowMs);
  }

  /** Its node has crashed. */
  abandon(nowMs: number): void {
    this.replace(nowMs, this.fallback, nowMs + this.holdMs);
  }

  advance(nowMs: number): void {
    this.advancedToMs = nowMs;
    this.commands = this.commands.filter(({ untilMs }) => untilMs > nowMs);
    const obeyed = this.commands.filter(({ fromMs }) => fromMs <= nowMs).map(({ rate }) => rate);
    // Below the fallback, as for a battery that gives power, it is a return towards the fallback that is slow.
    const highest = Math.max(...obeyed);
    this.output = highest > this.fallback ? highest : Math.min(...obeyed);
  }

  private replace(nowMs: number, rate: number, fromMs: number): void {
    for (const command of this.commands) command.untilMs = Math.min(command.untilMs, nowMs + this.holdMs);
    this.commands.push({ rate, fromMs, untilMs: Infinity });
  }
}
