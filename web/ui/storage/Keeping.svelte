<!-- @component What is stored, whether the browser will keep it, and how to be rid of it. -->
<script lang="ts">
  import { Action } from '../action.svelte.ts';
  import { node, session } from '../node.svelte.ts';
  import Badge from '../parts/Badge.svelte';
  import Card from '../parts/Card.svelte';
  import Confirm from '../parts/Confirm.svelte';
  import Failure from '../parts/Failure.svelte';
  import Notice from '../parts/Notice.svelte';
  import Skeleton from '../parts/Skeleton.svelte';
  import { formatBytes } from '../text/format.ts';
  import Item from './Item.svelte';
  import StorageUse from './StorageUse.svelte';

  const quota = $derived(node.session.quota);
  const chain = $derived(node.session.settings.demo ? 'demo' : node.network);
  const persist = new Action<boolean>();
  const reset = new Action();
</script>

<Card title="On this disk">
  {#snippet aside()}
    {#if quota}
      <span class="soft figures">
        The browser counts {formatBytes(quota.usage)} of {formatBytes(quota.limit)} allowed
      </span>
    {/if}
  {/snippet}
  {#if node.status}<StorageUse status={node.status} />{:else}<Skeleton label="Waiting for the node…" />{/if}
  <div class="divided ruled">
    <Item
      title="Persistence"
      description={quota?.persisted
        ? 'The browser has promised to keep this data until you delete it.'
        : 'The browser may delete this data when the disk runs low. The node would notice, and offer to rebuild it.'}
    >
      {#if quota?.persisted}
        <Badge tone="good">Persistent</Badge>
      {:else}
        <button class="button" onclick={() => persist.run(() => session.requestPersistence())}>Ask to keep it</button>
      {/if}
    </Item>
    <Item title="Reset" description="Delete everything stored for the {chain} chain, and start again from genesis.">
      <Confirm
        label="Reset…"
        question="Delete the {chain} chain?"
        answer="Delete and start again"
        disabled={reset.busy || node.session.phase.name === 'other-tab'}
        onconfirm={() => reset.run(() => session.reset())}
      >
        Its blocks, coins, known peers and watched addresses are deleted from this browser, and the sync starts again.
        Other networks are left alone. This cannot be undone.
      </Confirm>
    </Item>
  </div>
  {#if persist.result === false}
    <Notice tone="warn" title="The browser declined">
      It is more likely to agree once this page is bookmarked or often visited.
    </Notice>
  {/if}
  <Failure of={persist} />
  <Failure of={reset} />
</Card>
