import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';

export type DateTrust = 'auto' | 'yes' | 'no';

/** systemd-timesyncd makes this at its first answer from a server. */
const SYNCHRONISED_FILE = '/run/systemd/timesync/synchronized';
const ASK_MS_MAX = 5000;

/** Whether the clock has been set from the network since the machine booted. Only Linux boards lack a battery for it. */
async function isSynchronised(): Promise<boolean> {
  if (process.platform !== 'linux' || existsSync(SYNCHRONISED_FILE)) return true;
  return new Promise((resolve) =>
    execFile(
      'timedatectl',
      ['show', '--property=NTPSynchronized', '--value'],
      { timeout: ASK_MS_MAX },
      (_, answer) => resolve(answer.trim() === 'yes'),
    ),
  );
}

/** The date, once it can be trusted. A Pi boots with the date at which it was last switched off. */
export class Calendar {
  private readonly trust: DateTrust;
  private isTrusted: boolean;

  constructor(trust: DateTrust) {
    this.trust = trust;
    this.isTrusted = trust === 'yes';
  }

  /** Milliseconds since 1970, or NaN. */
  get dateMs(): number {
    return this.isTrusted ? Date.now() : Number.NaN;
  }

  async check(): Promise<void> {
    if (this.trust === 'auto' && !this.isTrusted) this.isTrusted = await isSynchronised();
  }
}
