<!-- @component A scan of the coins, while it runs. Leaving the view stops it: nobody would see its result. -->
<script lang="ts">
  import { onDestroy } from 'svelte';
  import { session } from '../node.svelte.ts';
  import Card from '../parts/Card.svelte';
  import Progress from '../parts/Progress.svelte';
  import { Query } from '../query.svelte.ts';

  const status = new Query(() => session.call<{ progress: number } | null>('scantxoutset', ['status']), 1);
  const abort = () => Promise.allSettled([session.call('scantxoutset', ['abort'])]);
  onDestroy(abort);
</script>

<Card title="Scanning the coins">
  {#snippet aside()}<button class="button compact" onclick={abort}>Stop</button>{/snippet}
  <Progress label="of the coins scanned" value={(status.value?.progress ?? 0) / 100} />
</Card>
