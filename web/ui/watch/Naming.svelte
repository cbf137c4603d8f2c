<!-- @component What the user can choose of an entry: its label and, for an account, its gap. -->
<script lang="ts">
  interface Props {
    label: string;
    /** Left out for what is no account. */
    gap?: string;
  }
  let { label = $bindable(), gap = $bindable() }: Props = $props();
</script>

<label class="field">Label<input class="input" placeholder="Optional" autocomplete="off" bind:value={label} /></label>
{#if gap !== undefined}
  <label class="field" title="How many addresses to watch past the last one that was used">
    Address gap
    <input class="input" inputmode="numeric" placeholder="200" autocomplete="off" bind:value={gap} />
  </label>
{/if}
