<!-- @component The view that a route names. -->
<script lang="ts">
  import Console from '../console/Console.svelte';
  import Debugger from '../debugger/Debugger.svelte';
  import InputView from '../debugger/InputView.svelte';
  import BlockList from '../explorer/BlockList.svelte';
  import BlockView from '../explorer/BlockView.svelte';
  import Search from '../explorer/Search.svelte';
  import TransactionView from '../explorer/TransactionView.svelte';
  import Mempool from '../mempool/Mempool.svelte';
  import Overview from '../overview/Overview.svelte';
  import Empty from '../parts/Empty.svelte';
  import Heading from '../parts/Heading.svelte';
  import Peers from '../peers/Peers.svelte';
  import { links, type Route } from '../routes.ts';
  import Storage from '../storage/Storage.svelte';
  import AccountView from '../watch/AccountView.svelte';
  import AddressView from '../watch/AddressView.svelte';
  import Watch from '../watch/Watch.svelte';

  const { route }: { route: Route } = $props();
</script>

{#if route.view === 'overview'}
  <Overview />
{:else if route.view === 'explorer'}
  <BlockList />
{:else if route.view === 'blocks'}
  <BlockList top={route.top} />
{:else if route.view === 'block'}
  <BlockView id={route.id} page={route.page} />
{:else if route.view === 'tx'}
  <TransactionView txid={route.txid} block={route.block} />
{:else if route.view === 'search'}
  <Search text={route.text} />
{:else if route.view === 'debugger'}
  <Debugger />
{:else if route.view === 'input'}
  <InputView txid={route.txid} index={route.index} block={route.block} />
{:else if route.view === 'mempool'}
  <Mempool />
{:else if route.view === 'peers'}
  <Peers />
{:else if route.view === 'watch'}
  <Watch />
{:else if route.view === 'address'}
  <AddressView address={route.address} />
{:else if route.view === 'account'}
  <AccountView tag={route.tag} />
{:else if route.view === 'console'}
  <Console />
{:else if route.view === 'storage'}
  <Storage />
{:else}
  <Heading title="Not found" />
  <Empty icon="search" title="There is nothing at this address">
    Check the link, or go to the <a href={links.section('overview')}>overview</a>.
  </Empty>
{/if}
