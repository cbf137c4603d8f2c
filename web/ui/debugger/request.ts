import { readSubject } from '../../../core/input/subject.ts';
import { readWholeNumber } from '../../../core/input/values.ts';
import type { TraceInputResult } from '../../../core/rpc/methods/trace.ts';
import type { AddressValidity, DecodedTransaction } from '../../../core/rpc/results/transaction.ts';
import { findTransaction, requireBlockHash } from '../explorer/lookup.ts';
import { session } from '../node.svelte.ts';
import { links } from '../routes.ts';
import { codeOf } from '../text/failure.ts';
import { parsePrevouts, type Prevout } from './prevouts.ts';

export type TraceForm = Record<'transaction' | 'input' | 'block' | 'prevouts', string> & { standard: boolean };

/** Bitcoin Core's codes for a transaction that is not in the mempool, and for coins that are missing. */
const MAY_BE_MINED: readonly unknown[] = [-5, -25];

/** The transaction in hex, and the input, which `TXID:N` may name too. */
function inputOf(form: TraceForm): { transaction: string; input: number } {
  const subject = form.transaction.trim() ? readSubject(form.transaction) : undefined;
  const input = form.input.trim() ? readWholeNumber(form.input) : 0;
  if (input === undefined) throw new Error('The input is a whole number, counted from 0.');
  if (subject && 'hex' in subject) return { transaction: subject.hex, input };
  if (subject?.kind !== 'outpoint') throw new Error('Paste a txid or a raw transaction, in hex.');
  if (input !== 0 && input !== subject.index)
    throw new Error(`Both input ${subject.index} and input ${input} are given. Take one away.`);
  return { transaction: subject.txid, input: subject.index };
}

async function withScript(prevout: Prevout | null): Promise<Prevout | null> {
  if (!prevout || !('address' in prevout)) return prevout;
  const validity = await session.call<AddressValidity>('validateaddress', [prevout.address]);
  if (!validity.isvalid)
    throw new Error(`The address of a spent coin is mistyped, or for another network. ${validity.error}`);
  return { scriptPubKey: validity.scriptPubKey, amount: prevout.amount };
}

/** Traces what the form describes. If a link can name that input, it goes there instead, and returns nothing. */
export async function openTrace(form: TraceForm): Promise<TraceInputResult | undefined> {
  const { transaction, input } = inputOf(form);
  const given = parsePrevouts(form.prevouts);
  const prevouts = given && (await Promise.all(given.map(withScript)));
  const block = form.block.trim() ? await requireBlockHash(form.block) : undefined;
  const txid = transaction.length === 64 ? transaction : undefined;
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
