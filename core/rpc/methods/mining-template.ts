// getblocktemplate: BIP22 with long polling, and BIP23's proposals.
import type { ChainView } from '../../chain/view.ts';
import type { Clock } from '../../clock.ts';
import { MAX_BLOCK_SIGOPS_COST, MAX_BLOCK_WEIGHT } from '../../consensus/limits.ts';
import type { Network } from '../../consensus/network.ts';
import type { Mempool } from '../../mempool/mempool.ts';
import { commitmentFor } from '../../mining/assemble.ts';
import { type BlockTemplate, buildTemplate } from '../../mining/template.ts';
import { toHex } from '../../wire/bytes.ts';
import { displayHash } from '../../wire/ids.ts';
import { WITNESS_SCALE } from '../../wire/transaction.ts';
import { invalidParameter, RpcCode, RpcError } from '../errors.ts';
import type { JsonObject } from '../json.ts';
import { type Method, method, required } from '../method.ts';
import * as parse from '../parsers.ts';
import { renderDifficulty } from '../render/block.ts';
import type { TemplateResult } from '../results/mining.ts';
import { rawBlock } from './block-submit.ts';

/** A long poll ends at a new tip, or at the first change to the mempool once it has waited this long. */
const LONG_POLL_PATIENCE_MS = 60_000;

export interface TemplateSources {
  readonly chain: ChainView;
  readonly mempool: Mempool;
  readonly clock: Clock;
}

function renderTemplate(template: BlockTemplate, { signetChallenge }: Network, longpollid: string): TemplateResult {
  const { entries, hasSegwit } = template;
  const places = new Map(entries.map((entry, index) => [entry, index + 1]));
  const scale = hasSegwit ? 1 : WITNESS_SCALE;
  const { bits, target } = renderDifficulty(template.bits);
  return {
    capabilities: ['proposal'],
    version: template.version,
    rules: ['csv', ...(hasSegwit ? ['!segwit', 'taproot'] : []), ...(signetChallenge ? ['!signet'] : [])],
    vbavailable: {},
    vbrequired: 0,
    previousblockhash: displayHash(template.previous),
    transactions: entries.map((entry) => ({
      data: toHex(entry.bytes),
      txid: displayHash(entry.txid),
      hash: displayHash(entry.wtxid),
      depends: entry.parents.flatMap((parent) => places.get(parent) ?? []),
      fee: entry.fee,
      sigops: Math.ceil(entry.sigopCost / scale),
      weight: entry.weight,
    })),
    coinbaseaux: {},
    coinbasevalue: template.reward,
    longpollid,
    target,
    mintime: template.minTime,
    mutable: ['time', 'transactions', 'prevblock'],
    noncerange: '00000000ffffffff',
    sigoplimit: MAX_BLOCK_SIGOPS_COST / scale,
    sizelimit: MAX_BLOCK_WEIGHT / scale,
    weightlimit: hasSegwit ? MAX_BLOCK_WEIGHT : undefined,
    curtime: template.time,
    bits,
    height: template.height,
    signet_challenge: signetChallenge && toHex(signetChallenge),
    default_witness_commitment: toHex(commitmentFor(entries)),
  };
}

/** Null for a block that would be accepted with proof of work; otherwise the reason why not. */
async function judgeProposal(chain: ChainView, request: JsonObject): Promise<string | null> {
  const data = request.get('data');
  if (typeof data !== 'string') throw new RpcError(RpcCode.TYPE_ERROR, 'Missing data String key for proposal');
  const block = rawBlock.parse(data, 'data');
  const { headers } = chain;
  const known = headers.find(block.hash);
  if (!known) return (await chain.testBlock(block))?.code ?? null;
  if (headers.isInvalid(known)) return 'duplicate-invalid';
  return headers.isValidated(known) ? 'duplicate' : 'duplicate-inconclusive';
}

function requireRules(request: JsonObject, { signetChallenge }: Network): void {
  const offered = parse.field(request, 'rules', parse.listOf(parse.text)) ?? [];
  const needed = signetChallenge ? ['segwit', 'signet'] : ['segwit'];
  const missing = needed.findLast((rule) => !offered.includes(rule));
  if (!missing) return;
  const example = `{"rules": [${needed.map((rule) => `"${rule}"`).join(', ')}]}`;
  const message = `getblocktemplate must be called with the ${missing} rule set (call with ${example})`;
  throw invalidParameter(message);
}

export function templateMethod(sources: TemplateSources): Method {
  const { chain, mempool, clock } = sources;
  const tipHash = (): string => displayHash(chain.headers.hash(chain.tip));
  const longPollId = (): string => `${tipHash()}${mempool.sequence}`;

  function waitForNews(knownId: string): Promise<void> {
    return new Promise((resolve) => {
      let isImpatient = false;
      const look = (): void => {
        if (isImpatient ? longPollId() === knownId : knownId.startsWith(tipHash())) return;
        for (const cancel of cancels) cancel();
        resolve();
      };
      const cancels = [
        chain.events.on('settled', look),
        mempool.events.on('added', look),
        clock.after(LONG_POLL_PATIENCE_MS, () => {
          isImpatient = true;
          look();
        }),
      ];
      look();
    });
  }

  return method({
    name: 'getblocktemplate',
    category: 'Mining',
    help: 'Returns what a miner needs to build the next block, or checks a block that it proposes.',
    params: {
      template_request: required(
        parse.object,
        '{"rules": ["segwit"]}, perhaps with a "longpollid"; or {"mode": "proposal", "data": HEX}.',
      ),
    },
    async run({ template_request: request }) {
      const mode = request.get('mode') ?? 'template';
      if (mode === 'proposal') return judgeProposal(chain, request);
      if (mode !== 'template') throw invalidParameter('Invalid mode');
      if (chain.network.name === 'mainnet' && chain.isInitialSync) {
        throw new RpcError(RpcCode.CLIENT_IN_INITIAL_DOWNLOAD, 'Tabnode is in initial sync and waiting for blocks...');
      }
      requireRules(request, chain.network);
      const knownId = parse.field(request, 'longpollid', parse.text);
      if (knownId !== undefined) await waitForNews(knownId);
      const template = await buildTemplate(sources);
      return renderTemplate(template, chain.network, `${displayHash(template.previous)}${mempool.sequence}`);
    },
  });
}
