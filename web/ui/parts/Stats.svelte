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
    display: grid;
    grid-template-columns: repeat(auto-fit, minmax(8.25rem, 1fr));
    gap: var(--space-4);
  }
</style>
