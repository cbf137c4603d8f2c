<!-- @component A row of headline figures. -->
<script lang="ts">
  const { items }: { items: readonly { label: string; value: string; note?: string }[] } = $props();
</script>

<dl>
  {#each items as { label, value, note } (label)}
    <div>
      <dt class="soft small">{label}</dt>
      <dd class="large">{value}</dd>
      {#if note}<dd class="soft small">{note}</dd>{/if}
    </div>
  {/each}
</dl>

<style>
  dl {
    display: flex;
    flex-wrap: wrap;
    gap: var(--space-4);
  }
  /* Equal columns, unless a long figure needs more. */
  div {
    flex: 1 1 8.25rem;
  }
</style>
