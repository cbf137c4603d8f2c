<!-- @component A setting with a few values to choose from. -->
<script lang="ts" generics="Value">
  import type { Snippet } from 'svelte';
  import Item from './Item.svelte';

  interface Props {
    title: string;
    description: string;
    options: readonly (readonly [value: Value, label: string])[];
    value: Value;
    fixed: boolean;
    children?: Snippet;
  }
  let { title, description, options, value = $bindable(), fixed, children }: Props = $props();
  const id = $props.id();
</script>

<Item {title} {description} control={id} {fixed}>
  <select {id} class="input" disabled={fixed} bind:value>
    {#each options as [option, label] (label)}<option value={option}>{label}</option>{/each}
  </select>
  {@render children?.()}
</Item>
