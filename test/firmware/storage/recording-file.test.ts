import { execFileSync } from 'node:child_process';
import { expect } from 'vitest';
import { RecordingFile } from '../../../firmware/storage/recording/recording-file.ts';
import { needs } from '../../support/programs.ts';
import { scratch } from '../../support/scratch.ts';

needs('mkfifo')('a pipe with no reader blocks nothing, and ends the recording once 2 MiB wait', async () => {
  const pipe = scratch()('pipe');
  execFileSync('mkfifo', [pipe]);
  const lines = [];
  const file = new RecordingFile(pipe, (line) => lines.push(line));
  let items = 0;
  for (; !file.hasEnded && items < 100; items++) file.append(Buffer.alloc(2 ** 16));
  await file.close();
  expect(items).toBeGreaterThanOrEqual(32);
  expect(items).toBeLessThan(36);
  expect(lines).toEqual([
    expect.stringContaining('it has no reader'),
    expect.stringContaining('for too long'),
  ]);
});
