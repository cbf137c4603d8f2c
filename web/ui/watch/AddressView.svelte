<!-- @component An address, or anything else that is watched. The node keeps no index of the addresses that it does not watch. -->
<script lang="ts">
  import type { AddressValidity } from '../../../core/rpc/results/transaction.ts';
  import type { WatchedDetail } from '../../../core/rpc/results/watch.ts';
  import Identifier from '../explorer/Identifier.svelte';
  import { callOrNull } from '../explorer/lookup.ts';
  import { node, session } from '../node.svelte.ts';
  import Empty from '../parts/Empty.svelte';
  import Heading from '../parts/Heading.svelte';
  import Loaded from '../parts/Loaded.svelte';
  import { Query } from '../query.svelte.ts';
  import Activity, { PAGE_SIZE } from './Activity.svelte';
  import { linkTo } from './account.ts';
  import { REFRESH_SECONDS } from './balance.ts';
  import Unwatched from './Unwatched.svelte';
  import WatchedSummary from './WatchedSummary.svelte';

  const { address }: { address: string } = $props();
  let page = $state(1);
  /** A search leads here for an extended key or a descriptor too. */
  const isAccount = $derived(/\(|^(\[.*\])?[a-z]pub/i.test(address));

  const query = new Query<WatchedDetail | AddressValidity>(
    async () =>
      (await callOrNull<WatchedDetail>('getwatched', [address, (page - 1) * PAGE_SIZE, PAGE_SIZE])) ??
      session.call<AddressValidity>('validateaddress', [address]),
    REFRESH_SECONDS,
  );

  $effect(() => {
    if (query.value && 'name' in query.value && query.value.kind === 'account') location.replace(linkTo(query.value));
  });
</script>

<Heading title={isAccount ? 'Account' : address.includes(':') ? 'Outpoint' : 'Address'}>
  <Identifier value={address} label="the address" />
</Heading>

<Loaded {query}>
  {#snippet children(found)}
    {#if 'name' in found}
      <WatchedSummary item={found} onchange={query.refresh} />
      <Activity item={found} bind:page />
    {:else if found.isvalid || isAccount}
      <Unwatched {address} {isAccount} onwatched={query.refresh} />
    {:else}
      <div class="panel">
        <Empty icon="alert" title="This is not a {node.network} address">
          It is mistyped, or belongs to another network. {found.error}
        </Empty>
      </div>
    {/if}
  {/snippet}
</Loaded>
