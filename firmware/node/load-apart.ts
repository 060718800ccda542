import { fork } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { InputError } from '../../src/scenario/input-error.ts';
import type { LoadOptions } from '../../src/scenario/load-scenario.ts';
import type { Scenario } from '../../src/scenario/scenario.ts';
import { enableCompilers } from './v8-tuning.ts';

/** No scenario and no refusal means that the caller must load it: a custom problem is code, and cannot be sent. */
export interface LoaderReply {
  scenario?: Scenario;
  refusal?: string;
}

/** `loadScenario` in a process that then ends. The parsers and their garbage would cost a node 20 MiB for life. */
export async function loadApart(file: string, options: LoadOptions): Promise<Scenario> {
  // A pipe can be read only once.
  const isFile = existsSync(file) && statSync(file).isFile();
  const { scenario, refusal } = isFile ? await askLoader(file, options) : ({} as LoaderReply);
  if (refusal !== undefined) throw new InputError(refusal);
  if (scenario) return scenario;
  // Nothing tells how long the files are, or how much a custom problem computes.
  enableCompilers();
  const { loadScenario } = await import('../../src/scenario/load-scenario.ts');
  return loadScenario(file, options);
}

function askLoader(file: string, options: LoadOptions): Promise<LoaderReply> {
  return new Promise((resolve) => {
    fork(new URL('./loader-main.js', import.meta.url), [file, JSON.stringify(options)], {
      execArgv: [],
      serialization: 'advanced',
      stdio: ['inherit', 'ignore', 'ignore', 'ipc'],
    })
      .once('message', (reply) => resolve(reply as LoaderReply))
      .once('error', () => resolve({}))
      .once('close', () => resolve({}));
  });
}
