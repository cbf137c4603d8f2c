<!-- @component Text that may run to megabytes, such as a witness or an RPC result. It is laid out a piece at a time. -->
<script lang="ts">
  import { formatCount } from '../text/format.ts';

  const MORE = 20_000;
  const { text, limit = 600 }: { text: string; limit?: number } = $props();
  let extra = $state(0);
  const hidden = $derived(text.length - limit - extra);
</script>

<pre>{text.slice(0, limit + extra)}{hidden > 0 ? '…' : ''}</pre>
{#if hidden > 0}
  <button class="button compact" onclick={() => (extra += MORE)}>Show more ({formatCount(hidden)} characters)</button>
{/if}

<style>
  button {
    justify-self: start;
    margin-top: var(--space-1);
  }
</style>
