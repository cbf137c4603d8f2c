<!-- @component The view that a route names. -->
<script lang="ts">
  import Overview from '../overview/Overview.svelte';
  import Empty from '../parts/Empty.svelte';
  import Heading from '../parts/Heading.svelte';
  import { links, type Route } from '../routes.ts';
  import Storage from '../storage/Storage.svelte';

  const { route }: { route: Route } = $props();
</script>

{#if route.view === 'overview'}
  <Overview />
{:else if route.view === 'storage'}
  <Storage />
{:else}
  <Heading title="Not found" />
  <Empty icon="search" title="There is nothing at this address">
    Check the link, or go to the <a href={links.section('overview')}>overview</a>.
  </Empty>
{/if}
