import { InputError } from './input-error.ts';
import { printable, quote } from './wording.ts';

export type Key = string | number;

/** A key of a scenario, by which a message says where the fault lies. */
export class Place {
  constructor(
    private readonly file: string,
    private readonly lineOf: (path: Key[]) => number | undefined = () => undefined,
    private readonly path: Key[] = [],
  ) {}

  at(...keys: Key[]): Place {
    return new Place(this.file, this.lineOf, [...this.path, ...keys]);
  }

  /** "fleet.yaml:7: problem.target: …" */
  says(message: string): string {
    const line = this.lineOf(this.path);
    const steps = this.path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${printable(key)}`));
    const where = line === undefined ? this.file : `${this.file}:${line}`;
    return [where, steps.join('').slice(1), message].filter(Boolean).join(': ');
  }

  error(message: string): InputError {
    return new InputError(this.says(message));
  }

  /** Refuses the list at this place if it holds a name twice. */
  requireDistinct(names: string[]): void {
    const seen = new Set<string>();
    for (const [i, name] of names.entries()) {
      if (seen.has(name)) throw this.at(i).error(`${quote(name)} is listed twice.`);
      seen.add(name);
    }
  }
}
