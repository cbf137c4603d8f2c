// Test data that lives beside the checkout, in ../shared. A user's clone does not have it.
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';

const SHARED = fileURLToPath(new URL('../../../shared/', import.meta.url));

export const hasShared = existsSync(`${SHARED}data`);
export const NO_SHARED = 'needs the test data in ../shared';
if (!hasShared && process.env.CI) throw new Error(`CI ${NO_SHARED}`);

export const dataPath = (name) => `${SHARED}data/${name}`;
export const readData = (name) => new Uint8Array(readFileSync(dataPath(name)));
export const readText = (name) => readFileSync(dataPath(name), 'utf8');
export const readJson = (name) => JSON.parse(readText(name));
const toolPath = (name) => `${SHARED}tools/${name}`;
export const importTool = (name) => import(/* @vite-ignore */ pathToFileURL(toolPath(name)).href);

/** The raw blocks of a file in data/chains, from genesis. */
export function readChain(name) {
  const file = readData(`chains/${name}`);
  const view = new DataView(file.buffer);
  const blocks = [];
  for (let at = 0; at < file.length; at += 8 + blocks.at(-1).length) {
    blocks.push(file.subarray(at + 8, at + 8 + view.getUint32(at + 4, true)));
  }
  return blocks;
}
