import type { Readable } from 'node:stream';
import type { MqttClient } from 'mqtt';
import { LiveColumn } from '../../src/scenario/data/screening/live-column.ts';
import { featuresOf, withOwnColumns } from '../../src/scenario/fit/live-rows.ts';
import { InputError } from '../../src/scenario/input-error.ts';
import type { SampleSource, Samples } from '../../src/scenario/scenario.ts';
import { printable, quote, suggest } from '../../src/scenario/wording.ts';
import { isPlainTopic } from '../links/mqtt/subscribing.ts';
import type { Log } from '../links/transport.ts';
import type { NodeState } from '../node/state/node-state.ts';
import type { BoardDriver, BoardSource } from './board-readings.ts';
import { clockReading } from './clock-reading.ts';
import { Sensor } from './sensor.ts';
import { SensorLog } from './sensor-log.ts';
import type { TopicColumn } from './topic-readings.ts';

/** Stands for the column in a fault of a whole row. */
const ROW = 'features';
/** Battery sensors report on change, and otherwise only every few minutes. */
const TOPIC_AGE_MS_MAX = 900_000;
const BOARD_AGE_MS_MAX = 3000;
const INPUT_AGE_MS_MIN = 10_000;
/** Firmata's own default, and as fast as 57,600 baud carries every pin. */
const BOARD_INTERVAL_MS_MIN = 19;
const BOARD_INTERVAL_MS_MAX = 500;
/** The classes of johnny-five that measure. The others would drive their pins. */
const DEVICES =
  'Accelerometer Altimeter Barometer Compass GPS Gyro Hygrometer IMU Joystick Light Motion Multi Orientation Proximity Sensor Thermometer'.split(
    ' ',
  );

export interface SamplerOptions {
  samples: Samples;
  id: string;
  /** The path of a Firmata board. */
  board?: string;
  /** Sets pins on that board. */
  driver?: BoardDriver;
  /** Where the scenario lists the columns, for messages. */
  key?: string;
  client?: MqttClient;
  /** Called only if some column has no source. */
  input(): Readable;
  log: Log;
  add(features: number[], target: number): void;
}

export async function startSampler(options: SamplerOptions): Promise<Sampler> {
  const sampler = new Sampler(options);
  await sampler.start();
  return sampler;
}

/** Puts the columns' latest readings together into rows, and only when every one is sound. */
class Sampler {
  private readonly options: SamplerOptions;
  private samples: Samples;
  private sensors = new Map<string, Sensor>();
  private readonly live = new Map<string, LiveColumn>();
  /** What was wrong with the last row whose readings were all sound. */
  private rowFault: string | undefined;
  private readonly closers: (() => unknown)[] = [];
  private readonly topics: TopicColumn[] = [];
  private readonly faultLog: SensorLog;
  /** The rows that a bad reading has kept out of the window. */
  leftOut = 0;

  constructor(options: SamplerOptions) {
    this.options = options;
    this.faultLog = new SensorLog(options.log);
    const { samples } = options;
    this.samples = samples;
    for (const column of samples.columns) {
      this.sensors.set(column, this.sensorFor(column, samples.sources.get(column)));
    }
  }

  get faults(): NodeState['sensorFaults'] {
    const faults = [...this.sensors].flatMap(([column, { fault }]) => (fault ? [{ column, fault }] : []));
    return this.rowFault ? [...faults, { column: ROW, fault: this.rowFault }] : faults;
  }

  async start(): Promise<void> {
    const { samples, board, driver, client, input, log, key = 'samples' } = this.options;
    if (client && this.topics.length > 0) {
      const { followTopics } = await import('./topic-readings.ts');
      followTopics(client, this.topics);
    }
    const { piped } = this;
    const sources: BoardSource[] = [];
    const wired: Sensor[] = [];
    for (const [column, sensor] of this.sensors) {
      const source = samples.sources.get(column);
      if (!source || source.kind === 'topic' || source.kind === 'clock') continue;
      sources.push(source);
      wired.push(sensor);
    }
    if (board !== undefined) {
      if (wired.length === 0)
        throw new InputError(`--board: no column of ${key}.columns has a pin or a device.`);
      const { BoardReadings } = await import('./board-readings.ts');
      const intervalMs = Math.min(
        Math.max(samples.everyMs >> 2, BOARD_INTERVAL_MS_MIN),
        BOARD_INTERVAL_MS_MAX,
      );
      const readings = new BoardReadings(
        { path: board, baud: samples.baud, driver },
        { sources, intervalMs },
        wired,
        log,
      );
      this.closers.push(() => readings.close());
    }
    if (piped.size > 0) {
      const { followInput } = await import('./input-readings.ts');
      const { namesColumn } = await import('./input-rows.ts');
      const reshape = (line: string): Map<string, Sensor> | undefined =>
        this.reshape((name) => namesColumn(line, name));
      this.closers.push(followInput(input(), piped, () => this.takeRow(), log, reshape));
    }
    // Standard input sets its own pace: holding its lines back would make them stale.
    const timer = setInterval(() => (piped.size > 0 ? this.tellFaults() : this.takeRow()), samples.everyMs);
    this.closers.push(() => clearInterval(timer));
  }

  async close(): Promise<void> {
    await Promise.all(this.closers.map((close) => close()));
  }

  private get piped(): Map<string, Sensor> {
    return new Map([...this.sensors].filter(([column]) => !this.samples.sources.has(column)));
  }

  /** Standard input may bring a column with the very name of a term. Returns the sensors that it then feeds. */
  private reshape(isColumn: (name: string) => boolean): Map<string, Sensor> | undefined {
    const samples = withOwnColumns(this.samples, isColumn);
    if (!samples) return undefined;
    this.samples = samples;
    this.sensors = new Map(
      samples.columns.map((column) => [
        column,
        this.sensors.get(column) ?? this.sensorFor(column, undefined),
      ]),
    );
    return this.piped;
  }

  private readClocks(): void {
    for (const [column, source] of this.samples.sources) {
      if (source.kind === 'clock') this.sensors.get(column)?.read(clockReading(new Date(), source.zone));
    }
  }

  private takeRow(): boolean {
    this.readClocks();
    this.tellFaults();
    const sensors = [...this.sensors.values()];
    if (sensors.some(({ isRefused }) => isRefused)) this.leftOut++;
    if (!sensors.every(({ isReady }) => isReady)) return false;
    const values = sensors.map((sensor) => sensor.take());
    const live = this.samples.columns.map((column) => this.live.get(column) as LiveColumn);
    const row = featuresOf(this.samples, values, live);
    this.rowFault = typeof row === 'string' ? row : undefined;
    this.faultLog.note([[ROW, this.rowFault]]);
    if (typeof row === 'string') this.leftOut++;
    else this.options.add(row, values[values.length - 1]);
    return !this.rowFault;
  }

  private tellFaults(): void {
    const sensors = [...this.sensors].filter(([, { isAwaited }]) => !isAwaited);
    const isPiped = (column: string): boolean => !this.options.samples.sources.has(column);
    // A line is left out whole, so its sound cells are not being read either.
    const isLineLeftOut = sensors.some(([column, { isRefused }]) => isRefused && isPiped(column));
    const told = sensors.filter(([column, { fault }]) => fault || !(isLineLeftOut && isPiped(column)));
    this.faultLog.note(told.map(([column, { fault }]) => [column, fault]));
  }

  /** `key` names the scenario's key in a refusal. */
  private ownTopic(template: string, key: string): string {
    const topic = template.replaceAll('{node}', () => this.options.id);
    if (isPlainTopic(topic)) return topic;
    throw new InputError(`${key}: ${quote(topic)} must name one topic, without + or #.`);
  }

  private sensorFor(column: string, source: SampleSource | undefined): Sensor {
    const { samples, board, client, log, key = 'samples' } = this.options;
    const place = `${key}.columns.${printable(column)}`;
    const warn = (warning: string): void => log(`warning: ${warning}`);
    const live = new LiveColumn(this.samples, this.samples.columns.indexOf(column), {
      scale: source?.scale,
      offset: source?.offset,
      warn,
    });
    this.live.set(column, live);
    const convert = (reading: unknown): number | string => live.read(reading);
    if (!source) {
      const maxAgeMs = Math.max(INPUT_AGE_MS_MIN, 3 * samples.everyMs);
      return new Sensor({ origin: 'standard input', maxAgeMs, lasting: false, convert });
    }
    if (source.kind === 'clock') {
      const clock = new Sensor({ origin: 'the clock', maxAgeMs: Infinity, lasting: true, convert });
      clock.read(clockReading(new Date(), source.zone));
      return clock;
    }
    if (source.kind === 'topic') {
      if (!client) throw new InputError(`${place}: a topic needs --mqtt URL.`);
      const topic = this.ownTopic(source.topic, `${place}.topic`);
      const availability = source.availability?.map((will) => this.ownTopic(will, `${place}.availability`));
      const maxAgeMs = source.maxAgeMs ?? TOPIC_AGE_MS_MAX;
      const sensor = new Sensor({ origin: `the topic ${topic}`, maxAgeMs, lasting: true, convert });
      this.topics.push({ column, topic, field: source.field, availability, sensor });
      return sensor;
    }
    if (board === undefined) throw new InputError(`${place}: a ${source.kind} needs --board PATH.`);
    if (source.kind === 'device' && !DEVICES.includes(source.device)) {
      const advice = suggest(source.device, DEVICES, 'sensors');
      throw new InputError(`${place}.device: johnny-five has no sensor ${quote(source.device)}. ${advice}`);
    }
    const where = source.pin === undefined ? '' : ` on pin ${source.pin}`;
    const origin =
      source.kind === 'pin' ? `pin ${source.pin}` : `the ${source.controller ?? source.device}${where}`;
    return new Sensor({ origin, maxAgeMs: BOARD_AGE_MS_MAX, lasting: false, convert });
  }
}
