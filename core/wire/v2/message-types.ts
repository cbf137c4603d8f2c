// The contents of a packet start with the type of the message: one byte, or a zero and the command as in version 1.
import { COMMAND_SIZE, readCommand, writeCommand } from '../frames.ts';

export const LONG_TYPE_SIZE = 1 + COMMAND_SIZE;
const LONG_TYPE = 0;

/** In the order of their ids, from 1. */
const SHORT_TYPES = `addr block blocktxn cmpctblock feefilter filteradd filterclear filterload getblocks getblocktxn
  getdata getheaders headers inv mempool merkleblock notfound ping pong sendcmpct tx getcfilters cfilter getcfheaders
  cfheaders getcfcheckpt cfcheckpt addrv2`.split(/\s+/);

export function encodeType(command: string): Uint8Array {
  const id = SHORT_TYPES.indexOf(command) + 1;
  if (id !== LONG_TYPE) return Uint8Array.of(id);
  const type = new Uint8Array(LONG_TYPE_SIZE);
  writeCommand(type, 1, command);
  return type;
}

/** The command that `contents` start with, and how many bytes name it. Undefined if they name none that is known. */
export function decodeType(contents: Uint8Array): { readonly command: string; readonly size: number } | undefined {
  const size = contents[0] === LONG_TYPE ? LONG_TYPE_SIZE : 1;
  if (contents.length < size) return undefined;
  const command = size === 1 ? SHORT_TYPES.at(contents[0] - 1) : readCommand(contents, 1);
  return command === undefined ? undefined : { command, size };
}
