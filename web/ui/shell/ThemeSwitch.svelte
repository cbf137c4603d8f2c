<!-- @component The page follows the system's theme until the user picks the other one. -->
<script lang="ts">
  import { MediaQuery } from 'svelte/reactivity';
  import { recall, remember } from '../preferences.ts';
  import Icon from '../parts/Icon.svelte';

  const systemIsDark = new MediaQuery('prefers-color-scheme: dark');
  const system = $derived(systemIsDark.current ? 'dark' : 'light');
  let chosen = $state(recall('theme'));
  const theme = $derived(chosen || system);
  const other = $derived(theme === 'dark' ? 'light' : 'dark');

  $effect(() => {
    document.documentElement.dataset.theme = theme;
  });

  function toggle(): void {
    chosen = other === system ? '' : other;
    remember('theme', chosen);
  }
</script>

<button class="button bare small" aria-label="Switch to the {other} theme" onclick={toggle}>
  <Icon name="theme" size={18} /><span>Theme</span>
</button>

<style>
  @media (width < 60rem) {
    span {
      display: none;
    }
  }
</style>
