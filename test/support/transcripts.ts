// The conversations with Bitcoin Core in ../shared/data/transcripts.
import { readdirSync } from 'node:fs';
import { dataPath, hasShared } from './shared.ts';

const SUFFIX = '.jsonl.br';

export const transcriptPath = (name) => dataPath(`transcripts/${name}${SUFFIX}`);

/** None without ../shared. */
export const transcriptNames = (hasShared ? readdirSync(dataPath('transcripts')) : [])
  .filter((file) => file.endsWith(SUFFIX))
  .map((file) => file.slice(0, -SUFFIX.length));
