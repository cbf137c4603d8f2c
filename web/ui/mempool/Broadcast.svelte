<script lang="ts">
  import { readRawTransaction } from '../../../core/input/hex.ts';
  import type { AcceptanceTest } from '../../../core/rpc/results/mempool.ts';
  import { Action } from '../action.svelte.ts';
  import { node, session } from '../node.svelte.ts';
  import Card from '../parts/Card.svelte';
  import Failure from '../parts/Failure.svelte';
  import Notice from '../parts/Notice.svelte';
  import { links } from '../routes.ts';
  import { codeOf } from '../text/failure.ts';
  import { formatCount, formatFeeRate, toSatoshis } from '../text/format.ts';

  /** Bitcoin Core's code for bytes that do not decode. */
  const UNDECODABLE = -22;

  let text = $state('');
  const offer = new Action<AcceptanceTest | { sent: string; isChecked: boolean }>();
  const disabled = $derived(!node.ready || offer.busy);

  function explain(failure: unknown): never {
    if (codeOf(failure) !== UNDECODABLE) throw failure;
    throw new Error('This hex is not one whole transaction: it is cut short, or more follows it. Copy it again.');
  }

  const test = () =>
    offer.run(
      async () =>
        (await session.call<AcceptanceTest[]>('testmempoolaccept', [[readRawTransaction(text)]]).catch(explain))[0],
    );
  const send = () =>
    offer.run(async () => {
      const isLevel = !node.light && node.state === 'synced';
      const sent = await session.call<string>('sendrawtransaction', [readRawTransaction(text)]).catch(explain);
      // Only what is in the mempool has passed every check.
      return { sent, isChecked: isLevel || (await session.call('getmempoolentry', [sent]).then(Boolean, () => false)) };
    });
</script>

<Card title={node.light ? 'Broadcast a transaction' : 'Test or broadcast a transaction'}>
  <label class="field">
    Raw transaction
    <textarea
      class="input"
      rows="3"
      spellcheck="false"
      placeholder="Signed, in hex"
      bind:value={text}
      oninput={() => (offer.result = offer.error = undefined)}></textarea>
  </label>
  <Failure of={offer} />
  {#if offer.result && 'sent' in offer.result}
    {@const { sent, isChecked } = offer.result}
    <Notice
      tone={isChecked ? 'good' : 'warn'}
      title={isChecked ? 'Accepted, and offered to peers' : 'Offered to peers'}
    >
      {#if !isChecked}
        This node lacks the coins to check it in full, and announces it again until a block holds it.<br />
      {/if}
      <a class="mono" href={links.tx(sent)}>{sent}</a>
    </Notice>
  {:else if offer.result?.allowed}
    {@const { fees, vsize = 1 } = offer.result}
    {@const fee = toSatoshis(fees?.base ?? 0)}
    <Notice tone="good" title="It would be accepted">
      It pays {formatCount(fee)} sat, or {formatFeeRate(fee / vsize)}. Nothing was sent.
    </Notice>
  {:else if offer.result}
    <Notice tone="warn" title="It would be refused">
      {offer.result['reject-details'] ?? offer.result['reject-reason']}
    </Notice>
  {/if}
  <div class="row">
    {#if !node.light}<button class="button" {disabled} onclick={test}>Test</button>{/if}
    <button class="button primary" {disabled} onclick={send}>Broadcast</button>
    <span class="soft small">A broadcast cannot be taken back.</span>
  </div>
</Card>
