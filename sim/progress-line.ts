import { duration } from '../src/harness/numerals.ts';
import { grouped } from '../src/scenario/wording.ts';

const FIRST_AFTER_MS = 1000;
const TERMINAL_GAP_MS = 200;
const LOG_GAP_MS = 10_000;
const ERASE_LINE = '\r\x1b[K';

type Output = Pick<NodeJS.WriteStream, 'write' | 'isTTY' | 'columns'>;

/** Shows that a long run is alive: one line that a terminal redraws, or a line now and then in a log. */
export class ProgressLine {
  private readonly output: Output;
  private readonly clock: () => number;
  private dueAtMs: number;
  private drawn = false;

  constructor(output: Output, clock = (): number => performance.now()) {
    this.output = output;
    this.clock = clock;
    this.dueAtMs = clock() + FIRST_AFTER_MS;
  }

  readonly update = (nowMs: number, frames: number, iterations: number): void => {
    if (this.clock() < this.dueAtMs) return;
    this.show(
      `simulated ${duration(nowMs / 1000)}: ${grouped(iterations)} iterations, ${grouped(frames)} frames`,
    );
  };

  /** Draws the line, if one is due. */
  show(line: string): void {
    if (this.clock() < this.dueAtMs) return;
    const { output } = this;
    // A line that wraps could not be erased.
    output.write(output.isTTY ? ERASE_LINE + line.slice(0, (output.columns || 80) - 1) : `${line}\n`);
    this.drawn = output.isTTY;
    this.dueAtMs = this.clock() + (output.isTTY ? TERMINAL_GAP_MS : LOG_GAP_MS);
  }

  clear(): void {
    if (this.drawn) this.output.write(ERASE_LINE);
  }
}
