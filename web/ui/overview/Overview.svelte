<script lang="ts">
  import { node } from '../node.svelte.ts';
  import Card from '../parts/Card.svelte';
  import Heading from '../parts/Heading.svelte';
  import Skeleton from '../parts/Skeleton.svelte';
  import { links } from '../routes.ts';
  import StorageUse from '../storage/StorageUse.svelte';
  import Charts from './Charts.svelte';
  import LatestBlocks from './LatestBlocks.svelte';
  import Log from './Log.svelte';
  import PeersInBrief from './PeersInBrief.svelte';
  import QuickerWays from './QuickerWays.svelte';
  import SyncPanel from './SyncPanel.svelte';
</script>

{#if node.status?.bestBlockHash}
  <SyncPanel status={node.status} />
  <QuickerWays status={node.status} />
  <LatestBlocks status={node.status} />
  <Charts />
  <div class="columns">
    <PeersInBrief />
    <Card title="Storage">
      {#snippet aside()}<a href={links.section('storage')}>Settings</a>{/snippet}
      <StorageUse status={node.status} />
    </Card>
  </div>
  <Log lines={node.status.log} />
{:else if node.state === 'error' || node.session.phase.name === 'other-tab'}
  <Heading title="The node is not running here" />
  {#if node.status}<Log lines={node.status.log} />{/if}
{:else}
  <Heading title="Starting the node" />
  <Skeleton label="Opening the stored chain…" />
{/if}
