import { ScriptFlag } from '../script/flags.ts';
import { type BlockHash, displayHash } from '../wire/ids.ts';
import type { Network, SoftFork } from './network.ts';

/** No block broke these before their activation, but for the listed exceptions, so they are applied from genesis. */
const ALWAYS = ScriptFlag.P2SH | ScriptFlag.WITNESS | ScriptFlag.TAPROOT;

const ACTIVATED: readonly (readonly [SoftFork, number])[] = [
  ['dersig', ScriptFlag.DERSIG],
  ['cltv', ScriptFlag.CHECKLOCKTIMEVERIFY],
  ['csv', ScriptFlag.CHECKSEQUENCEVERIFY],
  ['segwit', ScriptFlag.NULLDUMMY],
];

/** The script rules of a block at `height`. Leave `hash` out for a block that is yet to be made. */
export function scriptFlagsAt(network: Network, height: number, hash?: BlockHash): number {
  const exception = hash && network.scriptFlagExceptions[displayHash(hash)];
  let flags = exception ? exception.reduce((all, name) => all | ScriptFlag[name], 0) : ALWAYS;
  for (const [fork, flag] of ACTIVATED) if (height >= network.activation[fork]) flags |= flag;
  return flags;
}
