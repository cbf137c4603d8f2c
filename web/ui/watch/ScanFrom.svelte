<!-- @component The height at which a scan starts, beside the buttons that start it. -->
<script lang="ts">
  import type { Snippet } from 'svelte';

  let { value = $bindable(), children }: { value: string; children: Snippet } = $props();
</script>

<div class="row">
  <label class="field">Scan from block<input class="input" inputmode="numeric" placeholder="0" bind:value /></label>
  {@render children()}
</div>

<style>
  .row {
    align-items: end;
  }
  label {
    width: 8.5rem;
  }
</style>
