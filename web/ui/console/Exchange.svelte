<script lang="ts">
  import type { Action } from '../action.svelte.ts';
  import Copy from '../parts/Copy.svelte';
  import LongText from '../parts/LongText.svelte';

  const { line, reply }: { line: string; reply: Action<string> } = $props();
</script>

<div class="exchange small">
  <div class="command">
    <code>› {line.slice(0, 300)}</code>
    {#if reply.result}<Copy text={reply.result} label="the result" />{/if}
  </div>
  {#if reply.error}
    <div class="error"><LongText text={reply.error} limit={6000} /></div>
  {:else if reply.result === undefined}
    <p class="soft small">Running…</p>
  {:else}
    <LongText text={reply.result} limit={6000} />
  {/if}
</div>

<style>
  .exchange {
    padding: var(--space-3);
    border-bottom: var(--border);
  }
  .command {
    display: flex;
    align-items: start;
    justify-content: space-between;
    margin-bottom: var(--space-1);
    color: var(--accent);
    font-weight: 600;
  }
  .error {
    color: var(--bad);
  }
</style>
