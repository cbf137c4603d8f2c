<script lang="ts">
  import type { ElectrumInfo } from '../../../core/rpc/results/electrum.ts';
  import Identifier from '../explorer/Identifier.svelte';
  import { node } from '../node.svelte.ts';
  import Badge from '../parts/Badge.svelte';
  import Card from '../parts/Card.svelte';
  import Fact from '../parts/Fact.svelte';
  import Facts from '../parts/Facts.svelte';
  import Loaded from '../parts/Loaded.svelte';
  import type { Query } from '../query.svelte.ts';
  import { formatAge, plural } from '../text/format.ts';
  import { electrumCommand, serverOf, standingOf } from './wallets.ts';

  const { query }: { query: Query<ElectrumInfo> } = $props();
</script>

<Card title="Connect a wallet">
  <Loaded {query}>
    {#snippet children({ address, wallets, has_all_blocks })}
      {#if address}
        {@const { host, port } = serverOf(address)}
        <Facts>
          <Fact name="Electrum">
            <Identifier value={electrumCommand(address, node.network)} label="the command for Electrum" />
          </Fact>
          <Fact name="Sparrow">
            Settings, Server, Private Electrum: URL <span class="mono">{host}</span>, port
            <span class="mono">{port}</span>, with SSL off
          </Fact>
        </Facts>
        <p class="soft small">
          {#if has_all_blocks}
            Every block is stored here, so a wallet needs no set-up.
          {:else}
            A new wallet needs no set-up. For one that has been used, add its public key first, so that its history can
            be fetched. Electrum shows it under Wallet, Information, and Sparrow under Settings, Keystores.
          {/if}
        </p>
        <ul class="divided ruled small" aria-label="Connected wallets">
          {#each wallets as wallet (wallet.id)}
            {@const { tone, label } = standingOf(wallet)}
            <li class="row apart">
              <div class="wallet">
                <div class="clipped"><strong>{wallet.client || 'A wallet'}</strong></div>
                <div class="soft figures">
                  {plural(wallet.subscriptions, 'address', 'addresses')} · from {wallet.address} · connected
                  {formatAge(wallet.conntime, node.now)}
                </div>
              </div>
              <Badge {tone}>{label}</Badge>
            </li>
          {:else}<li class="soft">No wallet is connected.</li>{/each}
        </ul>
      {:else}
        <p>
          Electrum, Sparrow, BlueWallet and BDK can use this node, even while it syncs. Start the command again with
          <Identifier value="--electrum 50001" label="the option" /> and this card shows what to type.
        </p>
      {/if}
      <details class="small">
        <summary>What peers can learn</summary>
        <p class="soft">
          Keys and addresses never leave this computer. But for blocks that are pruned or not yet validated, Tabnode
          fetches again those that may concern you, and a peer sees which it is asked for. From enough of them it can
          narrow down your addresses, and tie them to your IP address. Start with <span class="mono">--proxy</span> to go
          through Tor, or keep every block and add the wallet after the first sync, so that nothing is fetched.
        </p>
      </details>
    {/snippet}
  </Loaded>
</Card>

<style>
  .wallet {
    flex: 1 1 16rem;
    min-width: 0;
  }
  details p {
    margin-top: var(--space-2);
  }
</style>
