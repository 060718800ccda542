import { closeSync, constants, fstatSync, ftruncateSync, openSync, writeFileSync } from 'node:fs';
import { InputError } from '../src/scenario/input-error.ts';
import { quote } from '../src/scenario/wording.ts';

const CAUSES: Record<string, string> = {
  ENOENT: 'its folder does not exist',
  ENOTDIR: 'its folder does not exist',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
  EROFS: 'the disk is read-only',
};

/**
 * A file that a flag names. It is opened before the run, so that a bad path costs no waiting, and
 * emptied only at the first write, so that a run that fails leaves the last run's file.
 */
export class OutputFile {
  private readonly descriptor: number;
  private begun = false;

  constructor(flag: string, path: string) {
    try {
      this.descriptor = openSync(path, constants.O_WRONLY | constants.O_CREAT);
    } catch (error) {
      const { code = '', message } = error as NodeJS.ErrnoException;
      throw new InputError(`${flag}: cannot write ${quote(path)}: ${CAUSES[code] ?? message}.`);
    }
  }

  write(text: string): void {
    if (!this.begun && fstatSync(this.descriptor).isFile()) ftruncateSync(this.descriptor);
    this.begun = true;
    writeFileSync(this.descriptor, text);
  }

  close(): void {
    closeSync(this.descriptor);
  }
}
