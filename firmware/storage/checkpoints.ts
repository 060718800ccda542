import { createHash } from 'node:crypto';
import { access, constants } from 'node:fs/promises';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Agent } from '../../src/runtime/agent.ts';
import { ESTIMATE_MAX } from '../../src/runtime/status.ts';
import { targetOf } from '../../src/scenario/data/target.ts';
import { columnOf } from '../../src/scenario/fit/design.ts';
import { InputError } from '../../src/scenario/input-error.ts';
import type { Scenario } from '../../src/scenario/scenario.ts';
import type { Log } from '../links/transport.ts';
import { FaultLog } from '../node/fault-log.ts';
import { type Checkpoint, CheckpointFiles, makeFolder, type StoredJob } from './checkpoint-files.ts';
import { causeOf, isDiskFault } from './write-errors.ts';

// The gap doubles with every write: a first answer is soon safe, and an SD card gets 144 writes a day.
const GAP_MS_FIRST = 1000;
const GAP_MS_MAX = 600_000;
/** How soon to look again when nothing had changed. */
const LOOK_MS_MAX = 30_000;
/** How soon to try again after a write has failed. */
const RETRY_MS_MAX = 10_000;

export interface CheckpointOptions {
  directory: string;
  scenario: Scenario;
  index: number;
  /** It must not have been ticked yet. */
  agent: Agent;
  log: Log;
}

export interface CheckpointKeeper {
  /** What was wrong with a checkpoint at the start, or is wrong with the disk now. */
  readonly fault: string | undefined;
  /** From now on a checkpoint also holds what `read` returns. Returns the job that the last boot saved. */
  keepJob(read: () => StoredJob): StoredJob | undefined;
  /** For a change that must not wait for the next gap. */
  saveSoon(): void;
  /** Saves once more, if anything has changed. */
  close(): Promise<void>;
}

/** Gives the agent its last good checkpoint, and from then on saves new ones. */
export async function keepCheckpoints(options: CheckpointOptions): Promise<CheckpointKeeper> {
  const { directory, scenario, index, agent, log } = options;
  const { samples } = scenario;
  const rowWidth = samples ? (samples.design?.terms.length ?? samples.columns.length - 1) : 0;
  const files = new CheckpointFiles(join(directory, fileName(scenario.ids[index])), {
    meaning: meaningOf(scenario),
    dimension: scenario.variables.length,
    rowWidth,
  });
  const complaints: string[] = [];
  let last: Checkpoint | undefined;
  let diskError: unknown;
  try {
    diskError = await prepareFolder(directory);
    last = await files.load((complaint) => complaints.push(complaint));
  } catch (error) {
    throw new InputError(`--state: cannot keep checkpoints in ${directory}: ${(error as Error).message}`);
  }
  for (const complaint of complaints) log(complaint);
  if (last) {
    const { x, values, targets } = last;
    // A rate is a grant, and none outlasts a restart.
    if (!agent.share) agent.resume(x);
    let leftOut = 0;
    for (let i = 0; i < targets.length; i++) {
      const features = values.subarray(i * rowWidth, (i + 1) * rowWidth);
      if (isStillValid(scenario, features, targets[i])) agent.addSample(0, features, targets[i]);
      else leftOut++;
    }
    const rows = scenario.samples ? `, with ${targets.length - leftOut} rows` : '';
    const lost = leftOut > 0 ? `; ${leftOut} more lay outside problem.valid` : '';
    log(`resumed from a checkpoint in ${directory}${rows}${lost}`);
  }
  return new Keeper(files, options, complaints, diskError, last?.job);
}

/** A range is often added after a bad reading has got in. A term, a label or a converted signal is not stored as it was read. */
function isStillValid({ samples }: Scenario, features: Float64Array, target: number): boolean {
  if (!samples) return true;
  const { rules, design } = samples;
  const isInside = (value: number, column: number): boolean =>
    column < 0 || (value >= rules[column].low && value <= rules[column].high);
  const isAsRead = ['number', 'count', 'range'].includes(samples.target.kind);
  return (
    features.every((value, j) => isInside(value, design ? columnOf(design.terms[j]) : j)) &&
    (!isAsRead || isInside(target, rules.length - 1))
  );
}

/** Returns the error of a disk that cannot be written just now, and throws any other. */
async function prepareFolder(directory: string): Promise<unknown> {
  try {
    await makeFolder(directory);
    await access(directory, constants.W_OK);
    return undefined;
  } catch (error) {
    if (!isDiskFault(error)) throw error;
    return error;
  }
}

class Keeper implements CheckpointKeeper {
  private readonly files: CheckpointFiles;
  private readonly options: CheckpointOptions;
  private readonly complaints: string[];
  private saved: Checkpoint;
  private readonly writes: FaultLog;
  private readJob: () => StoredJob | undefined;
  private gapMs = GAP_MS_FIRST;
  private timer: NodeJS.Timeout | undefined;
  private saving: Promise<unknown> | undefined;

  constructor(
    files: CheckpointFiles,
    options: CheckpointOptions,
    complaints: string[],
    diskError: unknown,
    job?: StoredJob,
  ) {
    this.files = files;
    this.options = options;
    this.complaints = complaints;
    this.readJob = () => job;
    this.saved = takeCheckpoint(options.agent, job);
    this.writes = new FaultLog(options.log);
    if (diskError) this.fail(diskError);
    this.lookIn(this.gapMs);
  }

  get fault(): string | undefined {
    return this.writes.fault ?? (this.complaints.join('; ') || undefined);
  }

  keepJob(read: () => StoredJob): StoredJob | undefined {
    this.readJob = read;
    return this.saved.job;
  }

  saveSoon(): void {
    this.saving = Promise.resolve(this.saving).then(() => this.saveIfChanged());
  }

  async close(): Promise<void> {
    await this.saving;
    clearTimeout(this.timer);
    await this.saveIfChanged();
  }

  private lookIn(delayMs: number): void {
    this.timer = setTimeout(() => {
      this.saving = Promise.resolve(this.saving)
        .then(() => this.saveIfChanged())
        .then((changed) => {
          if (changed) this.gapMs = Math.min(2 * this.gapMs, GAP_MS_MAX);
          if (this.writes.fault) this.lookIn(Math.min(this.gapMs, RETRY_MS_MAX));
          else this.lookIn(changed ? this.gapMs : Math.min(this.gapMs, LOOK_MS_MAX));
        });
    }, delayMs).unref();
  }

  private async saveIfChanged(): Promise<boolean> {
    const { agent, directory } = this.options;
    const checkpoint = takeCheckpoint(agent, this.readJob());
    // Only a write can show that a fault is over.
    if (!this.writes.fault && isDeepStrictEqual(checkpoint, this.saved)) return false;
    try {
      await this.files.save(checkpoint);
      this.saved = checkpoint;
      this.writes.clear(`checkpoints are being written in ${directory} again`);
    } catch (error) {
      this.fail(error);
    }
    return true;
  }

  private fail(error: unknown): void {
    this.writes.raise(`cannot write a checkpoint in ${this.options.directory}: ${causeOf(error)}`);
  }
}

function takeCheckpoint(
  { standing: { x, status }, problem, share }: Agent,
  job: StoredJob | undefined,
): Checkpoint {
  // An estimate that has run away would start the next boot off worse than none.
  const isSound =
    !share &&
    status !== 'unbounded' &&
    status !== 'diverged' &&
    x.every((entry) => Math.abs(entry) <= ESTIMATE_MAX);
  const rows = problem.window?.rows();
  return {
    x: isSound ? x.slice() : new Float64Array(x.length),
    values: rows?.values.slice(0, rows.count * rows.width) ?? new Float64Array(),
    targets: rows?.targets.slice(0, rows.count) ?? new Float64Array(),
    ...(job && { job }),
  };
}

/** Distinct for distinct ids, also on a card whose file system ignores letter case. */
function fileName(id: string): string {
  return `node-${/^[a-z0-9_-]{1,64}$/.test(id) ? id : `~${digest(id)}`}`;
}

/** Changes when stored numbers would mean something else, and not with the solver, network or window. */
function meaningOf({ variables, samples }: Scenario): string {
  const sensors = samples?.columns.map((column) => {
    const source = samples.sources.get(column);
    return [column, source?.scale ?? 1, source?.offset ?? 0, source?.kind === 'device' ? source.read : ''];
  });
  // Targets are stored as labels or ranges, so the conversion is known by what it makes of a few readings.
  const conversion =
    samples && [-60, 0, 1, 2].map((reading) => targetOf(samples.target, reading).toPrecision(6));
  return digest([variables, sensors, conversion]);
}

function digest(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 16);
}
