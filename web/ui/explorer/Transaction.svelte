<script lang="ts">
  import type { LocatedTransaction } from '../../../core/rpc/results/transaction.ts';
  import { node, session } from '../node.svelte.ts';
  import Amount from '../parts/Amount.svelte';
  import Badge from '../parts/Badge.svelte';
  import Card from '../parts/Card.svelte';
  import Copy from '../parts/Copy.svelte';
  import Fact from '../parts/Fact.svelte';
  import Facts from '../parts/Facts.svelte';
  import Hash from '../parts/Hash.svelte';
  import Loaded from '../parts/Loaded.svelte';
  import Paged from '../parts/Paged.svelte';
  import { Query } from '../query.svelte.ts';
  import { links } from '../routes.ts';
  import { formatBytes, formatCount, formatDate, plural } from '../text/format.ts';
  import { typeName } from '../text/scripts.ts';
  import { describeFee, describeLockTime, totalOut } from './figures.ts';
  import InputDetail from './InputDetail.svelte';
  import { findHeader, type Place } from './lookup.ts';
  import OutputLine from './OutputLine.svelte';
  import ScriptText from './ScriptText.svelte';
  import TrustBadge from './TrustBadge.svelte';

  const PAGE_SIZE = 10;
  const { place }: { place: Place } = $props();

  const transaction = new Query(async () => {
    const { txid, blockhash } = place;
    const tx = await session.call<LocatedTransaction>('getrawtransaction', [txid, 2, blockhash ?? null]);
    return { tx, header: blockhash ? await findHeader(blockhash) : null };
  });
</script>

<Loaded query={transaction}>
  {#snippet children({ tx, header })}
    <Card title="Details">
      {#snippet aside()}
        {#if header}<TrustBadge {header} />{:else}<Badge tone="info">
            {node.light ? 'Waiting for a block' : 'Waiting in the mempool'}
          </Badge>{/if}
      {/snippet}
      <Facts>
        {#if header}
          <Fact name="Block">
            <a href={links.block(header.hash)}>{formatCount(header.height)}</a>
            {#if header.confirmations > 0}<span class="soft">
                ({plural(node.height - header.height + 1, 'confirmation')})
              </span>{/if}
          </Fact>
          <Fact name="Mined">{formatDate(header.time)}</Fact>
        {/if}
        <Fact name="Total out"><Amount satoshis={totalOut(tx)} /></Fact>
        <Fact name="Fee">{describeFee(tx)}</Fact>
        <Fact name="Size">
          {formatBytes(tx.size)} <span class="soft">({formatBytes(tx.vsize, 'vB')})</span>
          <Copy text={tx.hex} label="the raw transaction" />
        </Fact>
        <Fact name="Lock time">{describeLockTime(tx.locktime)}</Fact>
        <Fact name="Version">{tx.version}</Fact>
        <Fact name="Witness txid"><Hash value={tx.hash} /></Fact>
      </Facts>
    </Card>
    <div class="columns">
      <Card title={plural(tx.vin.length, 'input')}>
        <Paged label="inputs" items={tx.vin} size={PAGE_SIZE}>
          {#snippet children(inputs, start)}
            <ol class="divided">
              {#each inputs as input, offset (start + offset)}<InputDetail
                  {input}
                  index={start + offset}
                  {place}
                />{/each}
            </ol>
          {/snippet}
        </Paged>
      </Card>
      <Card title={plural(tx.vout.length, 'output')}>
        <Paged label="outputs" items={tx.vout} size={PAGE_SIZE}>
          {#snippet children(outputs)}
            <ol class="divided">
              {#each outputs as output (output.n)}
                <li class="stack tight">
                  <div class="row small number">
                    <strong>#{output.n}</strong><Badge>{typeName(output.scriptPubKey.type)}</Badge>
                  </div>
                  <OutputLine {output} />
                  <ScriptText label="scriptPubKey" text={output.scriptPubKey.asm || '(empty)'} />
                </li>
              {/each}
            </ol>
          {/snippet}
        </Paged>
      </Card>
    </div>
  {/snippet}
</Loaded>

<style>
  .number {
    min-height: 1.75rem;
  }
</style>
