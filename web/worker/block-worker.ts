// The entry point of a block worker.
import { buffersOf, runBlockJob } from '../../core/chain/block-jobs.ts';
import { serveJobs } from './pool-messages.ts';

serveJobs(runBlockJob, buffersOf);
