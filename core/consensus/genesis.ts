import { Block } from '../wire/block.ts';
import { fromHex } from '../wire/bytes.ts';
import { BlockHeader } from '../wire/header.ts';
import { type BlockHash, HASH_SIZE, NULL_OUTPOINT } from '../wire/ids.ts';
import { Transaction } from '../wire/transaction.ts';
import { ByteWriter } from '../wire/writer.ts';
import type { Network } from './network.ts';

const HEADLINE = 'The Times 03/Jan/2009 Chancellor on brink of second bailout for banks';
const SATOSHIS_KEY =
  '04678afdb0fe5548271967f1a67130b7105cd6a828e03909a67962e0ea1f61deb649f6bc3f4cef38c4f35504e51ec112de5c384df7ba0b8d578a4c702b6bf11d5f';
const OP_PUSHDATA1 = 0x4c;
const OP_CHECKSIG = 0xac;

interface GenesisFields {
  readonly time: number;
  readonly bits: number;
  readonly nonce: number;
  readonly message?: string;
  readonly key?: string;
}

export function genesis({
  message = HEADLINE,
  key = SATOSHIS_KEY,
  ...work
}: GenesisFields): Pick<Network, 'genesisBlock' | 'genesisHash'> {
  const scriptSig = new ByteWriter().bytes(fromHex('04ffff001d0104'));
  if (message.length >= OP_PUSHDATA1) scriptSig.uint8(OP_PUSHDATA1);
  scriptSig.sizedBytes(new TextEncoder().encode(message));
  const coinbase = Transaction.from({
    version: 1,
    inputs: [{ outpoint: NULL_OUTPOINT, scriptSig: scriptSig.view() }],
    outputs: [{ value: 50e8, script: new ByteWriter().sizedBytes(fromHex(key)).uint8(OP_CHECKSIG).view() }],
  });
  const previous = new Uint8Array(HASH_SIZE) as BlockHash;
  const header = BlockHeader.from({ version: 1, previous, merkleRoot: coinbase.txid, ...work });
  return { genesisBlock: Block.from(header, [coinbase]).bytes, genesisHash: header.hash };
}
