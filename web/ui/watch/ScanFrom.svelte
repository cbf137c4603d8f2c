<!-- @component The block or the day at which a scan starts. -->
<script lang="ts">
  let { value = $bindable() }: { value: string } = $props();
</script>

<label class="field">
  Scan from block or day
  <input class="input" placeholder="0, or 2024-04-20" autocomplete="off" bind:value />
</label>
