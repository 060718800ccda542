import { once } from 'node:events';
import { createReadStream, fstatSync } from 'node:fs';
import type { Prediction } from '../../src/answers/prediction.ts';
import { TextFile } from '../../src/scenario/data/text/text-file.ts';
import { InputError } from '../../src/scenario/input-error.ts';
import { LIMITS } from '../../src/scenario/limits.ts';
import { printable } from '../../src/scenario/wording.ts';
import { predictStream } from './from-stream.ts';
import { predictSparse, predictTable } from './from-table.ts';
import { Predictor, type Print } from './predictor.ts';
import { readSavedAnswer } from './saved-answer.ts';

const LINES_HELD_MAX = 4096;

export interface PredictFlags {
  node?: string;
  scenario?: string;
  json?: boolean;
}

function warn(warning: string): void {
  console.error(`warning: ${warning}`);
}

function holdsJson(path: string): boolean {
  for (const { text } of new TextFile(path, LIMITS.dataBytes).lines()) {
    if (text.trim() !== '') return text.trimStart().startsWith('{');
  }
  return false;
}

/** Only numbers are printed, so that nothing from the input can become a formula in a spreadsheet. */
export async function predict(result: string, table: string | undefined, flags: PredictFlags): Promise<void> {
  const predictor = new Predictor(readSavedAnswer(result, flags.scenario, warn), flags.node, warn);
  const held: string[] = [];
  const write = (): boolean => held.length === 0 || process.stdout.write(`${held.splice(0).join('\n')}\n`);
  let fields: (keyof Prediction)[] | undefined;
  const print: Print = (line, prediction, hasTargets) => {
    if (!fields && !flags.json) {
      fields = (['prediction', 'score', 'probability'] as const).filter(
        (field) => prediction[field] !== undefined,
      );
      if (hasTargets) fields.push('residual');
      held.push(['line', ...fields].join());
    }
    held.push(
      fields
        ? [line, ...fields.map((field) => prediction[field])].join()
        : JSON.stringify({ line, ...prediction }),
    );
    if (held.length >= LINES_HELD_MAX) write();
  };
  const flush = async (): Promise<void> => void (write() || (await once(process.stdout, 'drain')));

  // A file that is redirected to standard input can be read whole, as any other.
  const path = table ?? (process.platform !== 'win32' && fstatSync(0).isFile() ? '/dev/stdin' : undefined);
  if (predictor.answer.model.features === undefined) {
    if (path === undefined) throw new InputError('LIBSVM rows cannot come through a pipe. Name their file.');
    predictSparse(path, predictor, print);
  } else if (path === undefined) {
    await predictStream(process.stdin, 'standard input', predictor, print, flush);
  } else if (holdsJson(path)) {
    await predictStream(createReadStream(path), printable(path), predictor, print, flush);
  } else {
    predictTable(path, predictor, print);
  }
  await flush();
}
