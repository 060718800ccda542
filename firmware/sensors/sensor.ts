/** Longer than it takes to find a board silent, so that the log gives that cause alone. */
const FIRST_READING_MS = 20_000;
const NOTHING_YET = 'has given no reading yet';

export interface SensorOptions {
  /** Names the source, as the subject of a sentence. */
  origin: string;
  /** A reading older than this is stale. */
  maxAgeMs: number;
  /** Whether a reading stands until the next, as on a topic that is published on change. */
  lasting: boolean;
  /** The value, or why the reading is none. */
  convert(reading: unknown): number | string;
}

/** One column's latest reading, or why there is none. A fault never quotes a reading, as it is published. */
export class Sensor {
  private readonly options: SensorOptions;
  private value = Number.NaN;
  private readAt = performance.now();
  private unused = false;
  private trouble: string | undefined = NOTHING_YET;
  /** Becomes the trouble once the latest reading has made its row. */
  private nextTrouble: string | undefined;
  /** The trouble is that the latest reading was bad, and not that there is none. */
  isRefused = false;

  constructor(options: SensorOptions) {
    this.options = options;
  }

  get fault(): string | undefined {
    const { origin, maxAgeMs } = this.options;
    if (this.trouble) return `${origin} ${this.trouble}`;
    return performance.now() - this.readAt > maxAgeMs
      ? `${origin} is stale: it has given no reading for ${maxAgeMs / 1000} s`
      : undefined;
  }

  /** The first reading may still be on its way, which is not worth a line in the log. */
  get isAwaited(): boolean {
    return this.trouble === NOTHING_YET && performance.now() - this.readAt < FIRST_READING_MS;
  }

  get isReady(): boolean {
    return (this.unused || this.options.lasting) && this.fault === undefined;
  }

  /** `where` opens the account of a fault. */
  read(reading: unknown, { where = '', ageMs = 0 } = {}): void {
    const value = this.options.convert(reading);
    if (typeof value === 'string') {
      this.refuse(`${where}${value}`);
      return;
    }
    this.value = value;
    this.readAt = performance.now() - ageMs;
    this.unused = true;
    this.trouble = this.nextTrouble = undefined;
    this.isRefused = false;
  }

  /** Voids the latest reading. `trouble` continues a sentence about the origin. */
  fail(trouble: string): void {
    this.trouble = trouble;
    this.nextTrouble = undefined;
    this.isRefused = false;
  }

  /** As `fail`, where something did arrive and is bad. */
  refuse(trouble: string): void {
    this.fail(trouble);
    this.isRefused = true;
  }

  /** As `fail`, but a sound reading that has made no row yet still makes one. */
  failAfterUse(trouble: string): void {
    if (this.unused && this.fault === undefined) this.nextTrouble = trouble;
    else this.fail(trouble);
  }

  take(): number {
    this.unused = false;
    if (this.nextTrouble) this.fail(this.nextTrouble);
    return this.value;
  }
}
