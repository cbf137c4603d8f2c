// The entry point of a block worker.
import { buffersOf, runBlockJob } from '../../core/chain/block-jobs.ts';
import { NETWORKS } from '../../core/consensus/networks.ts';
import { Tokenizer } from '../../core/script/tokenizer.ts';
import { Block } from '../../core/wire/block.ts';
import { keepAlive, serveJobs } from './pool-messages.ts';

const { genesisBlock } = NETWORKS.mainnet;
keepAlive(new Block(genesisBlock), new Tokenizer(genesisBlock));
serveJobs(runBlockJob, (job) => job.bytes, buffersOf);
