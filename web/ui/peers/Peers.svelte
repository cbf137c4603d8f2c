<script lang="ts">
  import type { AddedNodeInfo, BannedSubnet, PeerInfo } from '../../../core/rpc/results/network.ts';
  import { Action } from '../action.svelte.ts';
  import { node, session } from '../node.svelte.ts';
  import Card from '../parts/Card.svelte';
  import Empty from '../parts/Empty.svelte';
  import Failure from '../parts/Failure.svelte';
  import Heading from '../parts/Heading.svelte';
  import Loaded from '../parts/Loaded.svelte';
  import { Query } from '../query.svelte.ts';
  import { formatDuration } from '../text/format.ts';
  import AddressList from './AddressList.svelte';
  import { hostOf } from './peer.ts';
  import PeerRow from './PeerRow.svelte';

  const REFRESH_SECONDS = 2;
  const poll = <Result,>(method: string) => new Query(() => session.call<Result[]>(method), REFRESH_SECONDS);
  const peers = poll<PeerInfo>('getpeerinfo');
  const added = poll<AddedNodeInfo>('getaddednodeinfo');
  const bans = poll<BannedSubnet>('listbanned');
  const dropping = new Action();

  async function change(method: string, ...params: unknown[]): Promise<void> {
    await session.call(method, params);
    await Promise.all([peers, added, bans].map(({ refresh }) => refresh()));
  }

  const whyNone = $derived.by(() => {
    if (node.state === 'paused' || node.state === 'stopped')
      return `The node is ${node.state}, and has hung up on its peers.`;
    if (node.offline) return 'The command line said --no-connect, so the node looks for none.';
    return 'The node is looking for some. You can also add one below.';
  });
</script>

<Heading title="Peers">The nodes that this tab talks to. It checks everything that they send.</Heading>

<Card title="Connected">
  <Failure of={dropping} />
  <Loaded query={peers}>
    {#snippet children(list)}
      <div class="divided">
        {#each list as peer (peer.id)}
          <PeerRow
            {peer}
            ondisconnect={() => dropping.run(() => change('disconnectnode', '', peer.id))}
            onban={() => dropping.run(() => change('setban', hostOf(peer.addr), 'add'))}
          />
        {:else}
          <Empty icon="peers" title="No peer is connected">{whyNone}</Empty>
        {/each}
      </div>
    {/snippet}
  </Loaded>
</Card>

<div class="columns">
  <AddressList
    title="Added by you"
    prompt="Peer to add"
    placeholder="Host, or host:port"
    verb="Add"
    undo="Remove"
    none="The node stays connected to a peer that you add. A private address must be named by --connect too."
    query={added}
    describe={({ addednode, connected }) => [addednode, connected ? 'connected' : 'not connected']}
    onchange={(address, command) => change('addnode', address, command)}
  />
  <AddressList
    title="Banned"
    prompt="Address to ban"
    placeholder="IP address or subnet"
    verb="Ban"
    undo="Unban"
    none="Nobody is banned. A ban lasts a day."
    query={bans}
    describe={({ address, time_remaining }) => [address, `${formatDuration(time_remaining)} left`]}
    onchange={(address, command) => change('setban', hostOf(address), command)}
  />
</div>
