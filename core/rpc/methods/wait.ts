// Calls that are answered when the tip has moved.
import { equalBytes } from '../../wire/bytes.ts';
import type { BlockHash } from '../../wire/ids.ts';
import { RpcCode, RpcError } from '../errors.ts';
import { type Method, method, type OnStop, optional, required, type Subscriber } from '../method.ts';
import * as parse from '../parsers.ts';
import type { NodeParts } from '../parts.ts';
import { hashOf } from '../render/block.ts';
import type { TipResult } from '../results/chain.ts';

const timeout = optional(parse.int32, 'Milliseconds after which to return the tip anyway. 0 (default): never.', 0);

export function waitMethods({ chain, clock }: NodeParts): Method[] {
  const isTip = (hash: BlockHash): boolean => equalBytes(chain.headers.hash(chain.tip), hash);

  function tipWhen(
    isReached: () => boolean,
    timeoutMs: number,
    caller: Subscriber | undefined,
    onStop: OnStop,
  ): Promise<TipResult> {
    if (timeoutMs < 0) throw new RpcError(RpcCode.MISC_ERROR, 'Negative timeout');
    return new Promise((resolve) => {
      const finish = (): void => {
        for (const cancel of cancels) cancel?.();
        resolve({ hash: hashOf(chain, chain.tip), height: chain.height });
      };
      const check = (): void => {
        if (isReached()) finish();
      };
      const cancels = [
        chain.events.on('connected', check),
        chain.events.on('settled', check),
        timeoutMs > 0 ? clock.after(timeoutMs, finish) : undefined,
        caller?.onClose(finish),
        onStop(finish),
      ];
      check();
    });
  }

  return [
    method({
      name: 'syncwithvalidationinterfacequeue',
      category: 'Hidden',
      help: 'Waits until the blocks that have arrived are connected, and the mempool and subscribers have heard of them.',
      run: () => chain.idle(),
    }),
    method({
      name: 'waitfornewblock',
      category: 'Blockchain',
      help: 'Waits for the tip to change, and returns it.',
      params: {
        timeout,
        current_tip: optional(parse.blockHash, 'The tip that the caller knows. Default: the tip now.'),
      },
      run: ({ timeout, current_tip: known = chain.headers.hash(chain.tip) }, ...call) =>
        tipWhen(() => !isTip(known), timeout, ...call),
    }),
    method({
      name: 'waitforblock',
      category: 'Blockchain',
      help: 'Waits for a block to be the tip, and returns the tip.',
      params: { blockhash: required(parse.blockHash, 'The block to wait for.'), timeout },
      run: ({ blockhash, timeout }, ...call) => tipWhen(() => isTip(blockhash), timeout, ...call),
    }),
    method({
      name: 'waitforblockheight',
      category: 'Blockchain',
      help: 'Waits for the tip to reach a height, and returns it.',
      params: { height: required(parse.int32, 'The least height to wait for.'), timeout },
      run: ({ height, timeout }, ...call) => tipWhen(() => chain.height >= height, timeout, ...call),
    }),
  ];
}
