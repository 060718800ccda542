import { runTrial } from './trial.ts';
import { serveJobs } from './worker-pool.ts';

serveJobs(runTrial);
