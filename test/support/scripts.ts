import { encodeBatches, runBatches } from '../../core/script/pool.ts';

/** The first input that fails, by the way that a block's scripts take. */
export const checkScripts = async (pool, jobs, flags) => runBatches(pool, encodeBatches(jobs, flags, pool.size));
