// A regtest chain on disk, ready to be served: `headers` has the 81 bytes that a headers message gives each block,
// and `blocks` has each block as a whole message. Both start at genesis.
import { createHash } from 'node:crypto';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { NETWORKS } from '../../../core/consensus/networks.ts';

export const HEADER_ENTRY = 81;
export const FRAME_HEAD = 24;

const sha256 = (bytes) => createHash('sha256').update(bytes).digest();
export const hash256 = (bytes) => sha256(sha256(bytes));

export function frame(command, payload = Buffer.alloc(0)) {
  const head = Buffer.alloc(FRAME_HEAD);
  head.set(NETWORKS.regtest.magic);
  head.write(command, 4, 'ascii');
  head.writeUInt32LE(payload.length, 16);
  hash256(payload).copy(head, 20, 0, 4);
  return Buffer.concat([head, payload]);
}

export function appendBlock(folder, bytes) {
  appendFileSync(join(folder, 'headers'), Buffer.concat([bytes.subarray(0, 80), Buffer.of(0)]));
  appendFileSync(join(folder, 'blocks'), frame('block', bytes));
}

export function* readBlocks(folder) {
  const file = readFileSync(join(folder, 'blocks'));
  for (let at = 0, end; at < file.length; at = end) {
    end = at + FRAME_HEAD + file.readUInt32LE(at + 16);
    yield file.subarray(at + FRAME_HEAD, end);
  }
}

/** What a generator knows about the input that it made. */
export const writeFacts = (folder, facts) => writeFileSync(join(folder, 'facts.json'), JSON.stringify(facts));
export const readFacts = (folder) => ({ folder, ...JSON.parse(readFileSync(join(folder, 'facts.json'), 'utf8')) });
