import { isAbsolute, join } from 'node:path';

/** What all the steps of loading one scenario share. */
export class Loading {
  /** How each data file was read. */
  readonly readings: string[] = [];
  readonly warnings: string[] = [];

  constructor(private readonly folder: string) {}

  /** Where a file that the scenario names lies. A scenario typed on Windows must also serve on a device. */
  locate(name: string): string {
    const path = name.replaceAll('\\', '/');
    return isAbsolute(path) ? path : join(this.folder, path);
  }
}
