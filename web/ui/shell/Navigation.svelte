<script lang="ts">
  import Icon from '../parts/Icon.svelte';
  import { links, SECTIONS, type Section } from '../routes.ts';

  const { current }: { current?: Section } = $props();
</script>

<nav aria-label="Views">
  {#each SECTIONS as section (section)}
    <a href={links.section(section)} aria-current={section === current ? 'page' : undefined}>
      <Icon name={section} size={18} />
      {section[0].toUpperCase() + section.slice(1)}
    </a>
  {/each}
</nav>

<style>
  nav {
    display: grid;
    grid-template-columns: repeat(4, 1fr);
    gap: 0.125rem;
  }
  a {
    display: flex;
    flex-direction: column;
    align-items: center;
    padding: 0.375rem 0 var(--space-1);
    border-radius: var(--radius-sm);
    color: var(--ink-soft);
    font-size: var(--text-xs);
    font-weight: 550;
    text-decoration: none;
  }
  a:hover {
    background: var(--sunken);
    color: var(--ink);
  }
  a[aria-current] {
    background: var(--accent-wash);
    color: var(--accent);
  }
  @media (width >= 38rem) {
    nav {
      grid-template-columns: repeat(8, 1fr);
    }
  }
  @media (width >= 60rem) {
    nav {
      grid-template-columns: 1fr;
    }
    a {
      flex-direction: row;
      gap: var(--space-3);
      padding: var(--space-2) var(--space-3);
      font-size: var(--text-md);
    }
  }
</style>
