<script lang="ts">
  import type { WatchedSummary } from '../../../core/rpc/results/watch.ts';
  import Progress from '../parts/Progress.svelte';
  import { describeScan } from './balance.ts';

  const { of: scan }: { of: WatchedSummary['scanning'] } = $props();
</script>

{#if scan}<Progress label="scanned" value={scan.progress} detail={describeScan(scan)} />{/if}
