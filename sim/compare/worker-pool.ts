import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { parentPort, Worker } from 'node:worker_threads';

/**
 * Hands the jobs out to one thread a core, each running `module`, which calls `serveJobs`. The
 * answers are in the order of the jobs, so the number of cores cannot change a result.
 */
export async function runOnAllCores<Job, Answer>(
  module: URL,
  jobs: Job[],
  progress?: (done: number) => void,
): Promise<Answer[]> {
  const answers: Answer[] = new Array(jobs.length);
  const length = Math.min(jobs.length, availableParallelism());
  const workers = Array.from({ length }, () => new Worker(module));
  let taken = 0;
  let done = 0;
  const keepBusy = async (worker: Worker): Promise<void> => {
    const exited = new AbortController();
    worker.on('exit', () => exited.abort());
    while (taken < jobs.length) {
      const place = taken++;
      worker.postMessage(jobs[place]);
      [answers[place]] = await once(worker, 'message', { signal: exited.signal });
      progress?.(++done);
    }
  };
  try {
    await Promise.all(workers.map(keepBusy));
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
  return answers;
}

/** In a worker. A job that throws ends the worker, and `runOnAllCores` throws the same error. */
export function serveJobs<Job, Answer>(answer: (job: Job) => Promise<Answer>): void {
  parentPort?.on('message', async (job: Job) => parentPort?.postMessage(await answer(job)));
}
