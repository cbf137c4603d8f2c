<!-- @component Early in a long sync: what it will cost, and the ways round it. -->
<script lang="ts">
  import type { NodeStatus } from '../../../core/status.ts';
  import type { Settings } from '../../worker/session-types.ts';
  import { Action } from '../action.svelte.ts';
  import { node, session } from '../node.svelte.ts';
  import Card from '../parts/Card.svelte';
  import Failure from '../parts/Failure.svelte';
  import { links } from '../routes.ts';
  import { formatBytes } from '../text/format.ts';
  import { syncCost } from './cost.ts';

  const { status }: { status: NodeStatus } = $props();
  const cost = $derived(syncCost(status, node.session.settings.pruneMb));
  const change = new Action();
</script>

{#snippet offer(name: keyof Settings, changes: Partial<Settings>, title: string, label: string, text: string)}
  {#if !node.session.fixed.includes(name) && !node.session.settings[name]}
    <li>
      <h3>{title}</h3>
      <p class="soft small">{text}</p>
      <button class="button compact" onclick={() => change.run(() => session.configure(changes))}>{label}</button>
    </li>
  {/if}
{/snippet}

{#if cost}
  <Card title="What a full {status.network} sync costs">
    <p>
      It downloads about <strong>{formatBytes(cost.download)}</strong>, keeps about
      <strong>{formatBytes(cost.disk)}</strong> on this disk, and takes many hours or days. You can close the tab at any time
      and carry on later. There are quicker ways in:
    </p>
    <ul>
      <li>
        <h3>Start from a snapshot</h3>
        <p class="soft small">Follow the tip soon, while history is verified in the background.</p>
        <a class="button compact" href={links.section('storage')}>Import a file</a>
      </li>
      {@render offer(
        'light',
        { light: true },
        'Light mode',
        'Use light mode',
        'Verify headers only, and fetch just the blocks that touch your addresses.',
      )}
      {@render offer(
        'assumeValid',
        { assumeValid: 'default' },
        'Skip old signatures',
        'Assume valid',
        'As Bitcoin Core does by default. The download is the same.',
      )}
      {@render offer(
        'demo',
        { demo: true },
        'Just looking?',
        'Run the demo',
        'A small private chain that needs no internet, and syncs in seconds.',
      )}
    </ul>
    <Failure of={change} />
  </Card>
{/if}

<style>
  strong {
    white-space: nowrap;
  }
  ul {
    display: grid;
    grid-template-columns: repeat(auto-fit, minmax(12rem, 1fr));
    gap: var(--space-3);
  }
  li {
    display: grid;
    grid-template-rows: auto 1fr auto;
    justify-items: start;
    gap: var(--space-1);
    padding: var(--space-3) var(--space-4) var(--space-4);
    border-radius: var(--radius-sm);
    background: var(--sunken);
  }
  .button {
    margin-top: var(--space-2);
  }
</style>
