import { readdirSync } from 'node:fs';
import { InputError } from '../../../src/scenario/input-error.ts';
import { quote, suggest } from '../../../src/scenario/wording.ts';

/** A chip. Its folder under boards/ holds its C and assembly files, and a target.ts that exports this. */
export interface Target {
  /** For gcc's `-mcpu`. The freezer runs this code on a Cortex-A, so it must use no floating-point unit. */
  cpu: string;
  flash: { start: number; bytes: number };
  ram: { start: number; bytes: number };
  /** How many of A0, A1 and so on it has. */
  analogPins: number;
  /** Makes the file that the user flashes, from the ELF file or from the contents of the flash. */
  pack(image: { elf: Buffer; flash: Buffer }): Buffer;
}

export interface NamedTarget extends Target {
  name: string;
}

export async function loadTarget(name: string): Promise<NamedTarget> {
  const boards = new URL('../boards/', import.meta.url);
  const names = readdirSync(boards);
  if (!names.includes(name)) {
    throw new InputError(`--target: there is no target ${quote(name)}. ${suggest(name, names, 'targets')}`);
  }
  const { target }: { target: Target } = await import(new URL(`${name}/target.js`, boards).href);
  return { ...target, name };
}
