<!-- @component Whether the rest of the sync fits on the disk. -->
<script lang="ts">
  import type { NodeStatus } from '../../../core/status.ts';
  import { node } from '../node.svelte.ts';
  import Notice from '../parts/Notice.svelte';
  import { syncFit } from './cost.ts';

  const { status }: { status: NodeStatus } = $props();
  const fit = $derived(node.session.room && syncFit(status, node.session.settings.pruneMb, node.session.room));
</script>

{#if fit?.fits}
  <p class="soft small figures">
    The sync fits on this disk. {fit.text}
    {node.session.room?.persisted ? '' : 'A private window has far less.'}
  </p>
{:else if fit}
  <Notice tone="warn" title="The sync does not fit">{fit.text}</Notice>
{/if}
