<!-- @component What a wallet cannot tell its user: that its balance may be too low, or why it cannot connect. -->
<script lang="ts">
  import type { ElectrumInfo } from '../../../core/rpc/results/electrum.ts';
  import { node } from '../node.svelte.ts';
  import Notice from '../parts/Notice.svelte';
  import { links } from '../routes.ts';
  import { recentDismissal } from './wallets.ts';

  const { info }: { info: ElectrumInfo | undefined } = $props();
  const dismissal = $derived(info && recentDismissal(info, node.now));
</script>

{#if info?.wallets.some((wallet) => wallet.unknown_history > 0)}
  <Notice tone="warn" title="A wallet's balance may be too low">
    Older blocks are not stored here, and a wallet tells too little to search for them. If it has been used before,
    <a href={links.section('watch')}>add its public key</a> (xpub, zpub or descriptor), and Tabnode fetches its history. A
    new wallet needs nothing.
  </Notice>
{/if}
{#if dismissal}<Notice tone="warn" title="A wallet was turned away">{dismissal}</Notice>{/if}
