import { rangeOf } from '../../../src/scenario/data/range.ts';
import {
  type ColumnSpan,
  emptySpan,
  rejectionOf,
  widenSpan,
} from '../../../src/scenario/data/screening/column-rule.ts';
import type { NodeState } from '../../node/state/node-state.ts';
import type { Mote } from '../mote.ts';
import type { Port } from './port.ts';
import type { PinSamples } from './settings.ts';

/** Reads a row from the analog pins at each period, and takes it only if every reading is sound. */
export class PinSampler {
  wakeAt = 0;
  taken = 0;
  leftOut = 0;
  private readonly row: Float64Array;
  private readonly spans: ColumnSpan[];
  /** For each column, what was wrong with its latest reading. It continues a sentence about the pin. */
  private readonly troubles: (string | undefined)[];

  constructor(
    private readonly samples: PinSamples,
    private readonly port: Port,
    private readonly mote: Mote,
  ) {
    this.row = new Float64Array(samples.columns.length);
    this.spans = samples.columns.map(emptySpan);
    this.troubles = samples.columns.map(() => undefined);
  }

  get faults(): NodeState['sensorFaults'] {
    return this.samples.columns.flatMap(({ name, pin }, i) =>
      this.troubles[i] ? [{ column: name, fault: `pin A${pin} ${this.troubles[i]}` }] : [],
    );
  }

  tick(now: number): void {
    const { row, troubles, samples } = this;
    if (now < this.wakeAt) return;
    // Periods that a long step has missed are skipped, not made up for.
    this.wakeAt = now - ((now - this.wakeAt) % samples.everyMs) + samples.everyMs;
    for (let i = 0; i < row.length; i++) troubles[i] = this.read(i);
    if (!troubles.some(Boolean) && this.mote.addReadings(row.subarray(0, -1), row[row.length - 1]))
      this.taken++;
    else this.leftOut++;
  }

  private read(index: number): string | undefined {
    const { columns, target } = this.samples;
    const { pin, scale, offset, rule } = columns[index];
    const count = this.port.readAnalog(pin);
    if (count < 0) return 'could not be read';
    const value = scale * count + offset;
    const rejection = rejectionOf(rule, this.spans[index], count, value);
    if (rejection)
      return rejection === 'range' ? 'gave a value outside problem.valid' : `gave the error code ${count}`;
    widenSpan(rule, this.spans[index], count);
    const isRange = index === columns.length - 1 && target.kind !== 'number';
    this.row[index] = isRange ? rangeOf(target, value) : value;
    return Number.isFinite(this.row[index])
      ? undefined
      : `gave a value that is no ${!isRange ? 'number' : target.kind === 'count' ? 'count' : 'distance'}`;
  }
}
