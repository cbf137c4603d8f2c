<!-- @component The overview's word on wallets. -->
<script lang="ts">
  import type { ElectrumInfo } from '../../../core/rpc/results/electrum.ts';
  import { session } from '../node.svelte.ts';
  import Card from '../parts/Card.svelte';
  import { Query } from '../query.svelte.ts';
  import { links } from '../routes.ts';
  import WalletNotices from './WalletNotices.svelte';

  const REFRESH_SECONDS = 5;
  const info = new Query(() => session.call<ElectrumInfo>('getelectruminfo'), REFRESH_SECONDS);
  const wallets = $derived(info.value?.wallets ?? []);
</script>

<Card title="Wallets">
  {#snippet aside()}<a href={links.section('watch')}>Connect a wallet</a>{/snippet}
  <p class="soft small">
    {#if wallets.length > 0}
      Connected: {wallets.map(({ client }) => client || 'a wallet').join(', ')}.
    {:else}
      Electrum, Sparrow and others can use this node right away, while it syncs and when it is pruned.
    {/if}
  </p>
  <WalletNotices info={info.value} />
</Card>

<style>
  p {
    overflow-wrap: anywhere;
  }
</style>
