<script lang="ts">
  import type { ListedBlock } from '../../../core/rpc/results/explorer.ts';
  import { node, session } from '../node.svelte.ts';
  import Empty from '../parts/Empty.svelte';
  import Heading from '../parts/Heading.svelte';
  import Icon from '../parts/Icon.svelte';
  import Loaded from '../parts/Loaded.svelte';
  import { Query } from '../query.svelte.ts';
  import { links } from '../routes.ts';
  import { formatCount } from '../text/format.ts';
  import BlockFacts from './BlockFacts.svelte';
  import BlockTransactions from './BlockTransactions.svelte';
  import Identifier from './Identifier.svelte';
  import { findHeader } from './lookup.ts';
  import TrustBadge from './TrustBadge.svelte';

  const { id, page }: { id: string; page: number } = $props();

  const block = new Query(async () => {
    const header = await findHeader(id);
    if (!header) return null;
    const active = header.confirmations > 0 ? await session.call<ListedBlock[]>('listblocks', [header.height, 1]) : [];
    return { header, summary: active.find(({ hash }) => hash === header.hash) };
  });
  const header = $derived(block.value?.header);
</script>

<Heading title={header ? `Block ${formatCount(header.height)}` : 'Block'}>
  {#snippet aside()}
    {#if header}
      <TrustBadge {header} />
      {#if header.previousblockhash}
        <a class="button compact" href={links.block(header.previousblockhash)} aria-label="Previous block">
          <Icon name="previous" size={14} />
        </a>
      {/if}
      {#if header.confirmations > 0 && header.height < node.height}
        <a class="button compact" href={links.block(header.height + 1)} aria-label="Next block">
          <Icon name="next" size={14} />
        </a>
      {/if}
    {/if}
  {/snippet}
  {#if header}<Identifier value={header.hash} label="the block hash" />{/if}
</Heading>

<Loaded query={block}>
  {#snippet children(found)}
    {#if found}
      <BlockFacts {...found} />
      <BlockTransactions
        header={found.header}
        stored={found.summary?.stored ?? found.header.nTx > 0}
        firstPage={page}
      />
    {:else}
      <div class="panel">
        <Empty icon="explorer" title="No such block">
          This node knows of no block “{id}”. Its {node.network} chain has reached height {formatCount(node.height)}.
        </Empty>
      </div>
    {/if}
  {/snippet}
</Loaded>
