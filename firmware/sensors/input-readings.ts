import type { Readable } from 'node:stream';
import { counted } from '../../src/scenario/wording.ts';
import type { Log } from '../links/transport.ts';
import { InputRows } from './input-rows.ts';
import { LINE_BYTES_MAX, LineSplitter } from './line-splitter.ts';
import type { Sensor } from './sensor.ts';

/**
 * Feeds sensors, by column, from a stream of rows, and asks for a row after each. Returns how to stop.
 * Until the first row, `reshape` sees each line, and may return other sensors to feed.
 */
export function followInput(
  input: Readable,
  sensors: Map<string, Sensor>,
  takeRow: () => boolean,
  log: Log,
  reshape?: (line: string) => Map<string, Sensor> | undefined,
): () => void {
  let rows = new InputRows([...sensors.keys()]);
  let all = [...sensors.values()];
  let lines = 0;
  let taken = 0;
  let leftOut = 0;
  let firstLeftOut = 0;
  const splitter = new LineSplitter((line) => {
    lines++;
    const others = taken === 0 && line !== undefined && reshape?.(line);
    if (others) [rows, all] = [new InputRows([...others.keys()]), [...others.values()]];
    const row = line === undefined ? `is over ${LINE_BYTES_MAX} bytes long` : rows.read(line);
    if (row === undefined) return;
    all.forEach((sensor, i) => {
      if (typeof row === 'string') sensor.refuse(`(line ${lines}) ${row}`);
      else sensor.read(row[i], { where: `(line ${lines}) ` });
    });
    if (takeRow()) taken++;
    else if (leftOut++ === 0) firstLeftOut = lines;
  });
  const finish = (how: string): void => {
    const lost = leftOut > 0 ? `; ${counted(leftOut, 'line')} left out, from line ${firstLeftOut}` : '';
    log(`standard input ${how} after ${counted(taken, 'row')}${lost}`);
    // With no row at all, what was wrong with the last line says more than that the input has ended.
    if (taken > 0 || leftOut === 0) for (const sensor of all) sensor.fail(how);
  };
  input.on('data', (chunk: Buffer) => splitter.push(chunk));
  input.on('error', (error: NodeJS.ErrnoException) => finish(`has failed (${error.code})`));
  input.on('end', () => {
    splitter.end();
    finish('has ended');
  });
  return () => input.destroy();
}
