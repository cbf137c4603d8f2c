<!-- @component The block or the day at which a scan starts. -->
<script lang="ts">
  let { value = $bindable() }: { value: string } = $props();
</script>

<label class="field">
  Scan from block
  <input class="input" placeholder="0, or a date" autocomplete="off" bind:value />
</label>
