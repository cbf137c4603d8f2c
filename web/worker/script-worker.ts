// The entry point of a script worker.
import { runBatch } from '../../core/script/batch.ts';
import { serveJobs } from './pool-messages.ts';

serveJobs(runBatch, (batch) => batch);
