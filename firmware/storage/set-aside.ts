import { existsSync, renameSync } from 'node:fs';

/** Renames a file to `stem.N`, with the first N that is free, and returns the new name. */
export function setAside(path: string, stem: string): string {
  let number = 1;
  while (existsSync(`${stem}.${number}`)) number++;
  renameSync(path, `${stem}.${number}`);
  return `${stem}.${number}`;
}
