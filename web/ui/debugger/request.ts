import type { TraceInputResult } from '../../../core/rpc/methods/trace.ts';
import type { DecodedTransaction } from '../../../core/rpc/results/transaction.ts';
import { findTransaction, requireBlockHash } from '../explorer/lookup.ts';
import { session } from '../node.svelte.ts';
import { links } from '../routes.ts';
import { codeOf } from '../text/failure.ts';
import { parseCount, parseHash, parseHex } from '../text/input.ts';
import { parsePrevouts } from './prevouts.ts';

export type TraceForm = Record<'transaction' | 'input' | 'block' | 'prevouts', string> & { standard: boolean };

/** Bitcoin Core's codes for a transaction that is not in the mempool, and for coins that are missing. */
const MAY_BE_MINED: readonly unknown[] = [-5, -25];

/** Traces what the form describes. If a link can name that input, it goes there instead, and returns nothing. */
export async function openTrace(form: TraceForm): Promise<TraceInputResult | undefined> {
  const transaction = parseHex(form.transaction);
  if (!transaction) throw new Error('Paste a txid or a raw transaction, in hex.');
  const input = parseCount(form.input);
  if (input === undefined) throw new Error('The input is a whole number, counted from 0.');
  const prevouts = parsePrevouts(form.prevouts);
  const block = form.block.trim() ? await requireBlockHash(form.block) : undefined;
  const txid = parseHash(transaction);
  if (txid && !prevouts && !form.standard) {
    location.hash = links.input(txid, input, block);
    return undefined;
  }

  const traceIn = (blockhash?: string): Promise<TraceInputResult> =>
    session.call('traceinput', { transaction, input, blockhash, prevouts, standard: form.standard });
  try {
    return await traceIn(block);
  } catch (failure) {
    if (block || !MAY_BE_MINED.includes(codeOf(failure))) throw failure;
    // The coins of a mined transaction are spent, and are known only from its block.
    const place = await findTransaction(
      txid ?? (await session.call<DecodedTransaction>('decoderawtransaction', [transaction])).txid,
    );
    if (!('txid' in place) || !place.blockhash) throw failure;
    return traceIn(place.blockhash);
  }
}
