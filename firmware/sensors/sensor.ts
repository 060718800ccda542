const FIRST_READING_MS = 10_000;
const NOTHING_YET = 'has given no reading yet';

export interface SensorOptions {
  /** Names the source, as the subject of a sentence. */
  origin: string;
  /** A reading older than this is stale. */
  maxAgeMs: number;
  /** Whether a reading stands until the next, as on a topic that is published on change. */
  lasting: boolean;
  /** NaN for what is no reading. */
  convert(reading: unknown): number;
}

/** One column's latest reading, or why there is none. A fault never quotes a reading, as it is published. */
export class Sensor {
  private readonly options: SensorOptions;
  private value = Number.NaN;
  private readAt = performance.now();
  private unused = false;
  private trouble: string | undefined = NOTHING_YET;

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
  read(reading: unknown, where = ''): void {
    this.value = this.options.convert(reading);
    this.readAt = performance.now();
    this.unused = true;
    if (Number.isFinite(this.value)) this.trouble = undefined;
    else if ((reading ?? '') === '') this.fail(`${where}gave no value`);
    else this.fail(`${where}gave a value that is not a finite number`);
  }

  /** Voids the latest reading. `trouble` continues a sentence about the origin. */
  fail(trouble: string): void {
    this.trouble = trouble;
  }

  take(): number {
    this.unused = false;
    return this.value;
  }
}
