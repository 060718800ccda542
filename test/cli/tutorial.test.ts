import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, symlinkSync } from 'node:fs';
import { delimiter, dirname } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { reservePort } from '../support/brokers.ts';
import { eventually, MOTEWISE } from '../support/processes.ts';
import { findProgram, needs } from '../support/programs.ts';
import { scratch } from '../support/scratch.ts';

const KEEPS_RUNNING = /^mosquitto |motewise (node|watch) | --web/;

/** Each `sh` block, with the lines of the `text` block that follows it, if one does. */
function stepsOf(markdown) {
  const steps = [];
  for (const [, language, body] of markdown.matchAll(/^```(\w+)\n(.*?)^```$/gms)) {
    if (language === 'sh') steps.push({ command: body, lines: [] });
    else steps.at(-1).lines = body.trim().split('\n');
  }
  return steps;
}

/** Runs in a process group of its own, so that the signal at the end reaches a whole pipeline, as Ctrl-C does. */
function startShell(command, options) {
  const child = spawn('sh', ['-c', command], {
    ...options,
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const shell = { output: '', ended: once(child, 'close') };
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (shell.output += text));
  onTestFinished(async () => {
    if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, 'SIGINT');
    await shell.ended;
  });
  return shell;
}

needs('mosquitto', 'openssl')("the tutorial's commands run as written, and print what it shows", async () => {
  const path = scratch();
  symlinkSync(MOTEWISE, path('motewise'));
  const folders = [path('.'), dirname(process.execPath), dirname(findProgram('mosquitto')), process.env.PATH];
  const options = { cwd: path('.'), env: { ...process.env, PATH: folders.join(delimiter) } };
  const { port, release } = await reservePort();
  const steps = stepsOf(readFileSync('docs/tutorial.md', 'utf8').replaceAll('1884', port));
  expect(steps.filter(({ lines }) => lines.length > 0)).toHaveLength(4);

  const spaced = (text) => `${text.replace(/\s+/g, ' ').trim()} `;
  for (const { command, lines } of steps) {
    if (command.startsWith('mosquitto')) await release();
    const shell = startShell(command, options);
    if (!KEEPS_RUNNING.test(command)) expect((await shell.ended)[0], command + shell.output).toBe(0);
    for (const line of lines) await eventually(() => expect(spaced(shell.output)).toContain(spaced(line)));
  }
  expect(readFileSync(path('house.html'), 'utf8')).toContain('temperature ≈ 3 × heater + 14');
});
