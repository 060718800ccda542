import type { Readable } from 'node:stream';
import type { MqttClient } from 'mqtt';
import { type TargetRule, targetOf } from '../../src/scenario/data/target.ts';
import { loneNumber } from '../../src/scenario/data/text/cell.ts';
import { InputError } from '../../src/scenario/input-error.ts';
import type { SampleSource, Samples } from '../../src/scenario/scenario.ts';
import { printable, quote, suggest } from '../../src/scenario/wording.ts';
import { isPlainTopic } from '../links/mqtt/subscribing.ts';
import type { Log } from '../links/transport.ts';
import type { NodeState } from '../node/node-state.ts';
import type { BoardSource } from './board-readings.ts';
import { Sensor } from './sensor.ts';
import { followTopic } from './topic-readings.ts';

/** Battery sensors report on change, and otherwise only every few minutes. */
const TOPIC_AGE_MS_MAX = 900_000;
const BOARD_AGE_MS_MAX = 3000;
const INPUT_AGE_MS_MIN = 10_000;
/** Firmata's own default, and as fast as 57,600 baud carries every pin. */
const BOARD_INTERVAL_MS_MIN = 19;
const BOARD_INTERVAL_MS_MAX = 500;
/** A fault that comes and goes is logged no more often than this. */
const RETELL_MS = 60_000;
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
  private readonly sensors = new Map<string, Sensor>();
  private readonly closers: (() => unknown)[] = [];
  private readonly told = new Map<string, { at: number; isOver: boolean }>();

  constructor(options: SamplerOptions) {
    this.options = options;
    const { samples } = options;
    for (const column of samples.columns) {
      this.sensors.set(column, this.sensorFor(column, samples.sources.get(column)));
    }
  }

  get faults(): NodeState['sensorFaults'] {
    return [...this.sensors].flatMap(([column, { fault }]) => (fault ? [{ column, fault }] : []));
  }

  async start(): Promise<void> {
    const { samples, board, input, log } = this.options;
    const piped = new Map([...this.sensors].filter(([column]) => !samples.sources.has(column)));
    const sources: BoardSource[] = [];
    const wired: Sensor[] = [];
    for (const [column, sensor] of this.sensors) {
      const source = samples.sources.get(column);
      if (!source || source.kind === 'topic') continue;
      sources.push(source);
      wired.push(sensor);
    }
    if (board !== undefined) {
      if (wired.length === 0)
        throw new InputError('--board: no column of samples.columns has a pin or a device.');
      const { BoardReadings } = await import('./board-readings.ts');
      const intervalMs = Math.min(
        Math.max(samples.everyMs >> 2, BOARD_INTERVAL_MS_MIN),
        BOARD_INTERVAL_MS_MAX,
      );
      const readings = new BoardReadings(board, { sources, intervalMs }, wired, log);
      this.closers.push(() => readings.close());
    }
    if (piped.size > 0) {
      const { followInput } = await import('./input-readings.ts');
      this.closers.push(followInput(input(), piped, () => this.takeRow(), log));
    }
    // Standard input sets its own pace: holding its lines back would make them stale.
    const timer = setInterval(() => (piped.size > 0 ? this.tellFaults() : this.takeRow()), samples.everyMs);
    this.closers.push(() => clearInterval(timer));
  }

  async close(): Promise<void> {
    await Promise.all(this.closers.map((close) => close()));
  }

  private takeRow(): boolean {
    this.tellFaults();
    const sensors = [...this.sensors.values()];
    if (!sensors.every(({ isReady }) => isReady)) return false;
    const row = sensors.map((sensor) => sensor.take());
    this.options.add(row.slice(0, -1), row[row.length - 1]);
    return true;
  }

  private tellFaults(): void {
    const now = performance.now();
    for (const [column, { fault, isAwaited }] of this.sensors) {
      const told = this.told.get(column);
      if (fault && !isAwaited && (!told || (told.isOver && now - told.at > RETELL_MS))) {
        this.options.log(`no rows are taken without ${quote(column)}: ${printable(fault)}`);
        this.told.set(column, { at: now, isOver: false });
      } else if (!fault && told && !told.isOver) {
        this.options.log(`${quote(column)} is being read again`);
        told.isOver = true;
      }
    }
  }

  private sensorFor(column: string, source: SampleSource | undefined): Sensor {
    const { samples, id, board, client } = this.options;
    const place = `samples.columns.${printable(column)}`;
    const convert = converter(source, column === samples.columns.at(-1) ? samples.target : undefined);
    if (!source) {
      const maxAgeMs = Math.max(INPUT_AGE_MS_MIN, 3 * samples.everyMs);
      return new Sensor({ origin: 'standard input', maxAgeMs, lasting: false, convert });
    }
    if (source.kind === 'topic') {
      if (!client) throw new InputError(`${place}: a topic needs --mqtt URL.`);
      const topic = source.topic.replaceAll('{node}', () => id);
      if (!isPlainTopic(topic)) {
        throw new InputError(`${place}.topic: ${quote(topic)} must name one topic, without + or #.`);
      }
      const maxAgeMs = source.maxAgeMs ?? TOPIC_AGE_MS_MAX;
      const sensor = new Sensor({ origin: `the topic ${topic}`, maxAgeMs, lasting: true, convert });
      followTopic(client, { column, topic, field: source.field, sensor });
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

function converter(source: SampleSource | undefined, target?: TargetRule): (reading: unknown) => number {
  const { scale, offset } = source ?? { scale: 1, offset: 0 };
  return (reading) => {
    if (!['number', 'string', 'boolean'].includes(typeof reading)) return Number.NaN;
    const number = typeof reading === 'string' ? loneNumber(reading) : Number(reading);
    const value = scale * number + offset;
    if (!target) return value;
    if (Number.isFinite(value)) return targetOf(target, value);
    return typeof reading === 'string' ? targetOf(target, reading) : Number.NaN;
  };
}
