<script lang="ts">
  import type { PeerInfo } from '../../../core/rpc/results/network.ts';
  import { session } from '../node.svelte.ts';
  import Card from '../parts/Card.svelte';
  import Loaded from '../parts/Loaded.svelte';
  import { agentOf } from '../peers/peer.ts';
  import { Query } from '../query.svelte.ts';
  import { links } from '../routes.ts';
  import { formatBytes } from '../text/format.ts';

  const SHOWN = 3;
  const REFRESH_SECONDS = 3;
  const peers = new Query(() => session.call<PeerInfo[]>('getpeerinfo'), REFRESH_SECONDS);
</script>

<Card title="Peers">
  {#snippet aside()}<a href={links.section('peers')}>Manage</a>{/snippet}
  <Loaded query={peers}>
    {#snippet children(list)}
      <ul class="stack tight small">
        <li><strong class="large figures">{list.length}</strong> <span class="soft">connected</span></li>
        {#each list.toSorted((a, b) => b.bytesrecv - a.bytesrecv).slice(0, SHOWN) as peer (peer.id)}
          <li class="peer">
            <span class="clipped mono">{peer.addr}</span>
            <span class="clipped soft">{agentOf(peer)}</span>
            <span class="figures">{formatBytes(peer.bytesrecv)}</span>
          </li>
        {:else}<li class="soft">Peers appear here once they have answered.</li>{/each}
      </ul>
    {/snippet}
  </Loaded>
</Card>

<style>
  .peer {
    display: grid;
    grid-template-columns: minmax(0, 1fr) minmax(0, 1fr) 4rem;
    align-items: baseline;
    gap: var(--space-3);
  }
  .peer .figures {
    text-align: right;
  }
</style>
