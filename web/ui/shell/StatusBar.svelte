<!-- @component The node's vital signs, under every view. Scripts read them by their test ids. -->
<script lang="ts">
  import { node } from '../node.svelte.ts';
  import Hash from '../parts/Hash.svelte';
  import { links } from '../routes.ts';
  import { formatCount } from '../text/format.ts';
  import { STATES } from './states.ts';

  const tip = $derived(node.status?.bestBlockHash);
</script>

{#snippet count(label: string, testId: string, value?: number)}
  <div>
    <dt>{label}</dt>
    <dd data-testid={testId} data-value={value}>{value === undefined ? '–' : formatCount(value)}</dd>
  </div>
{/snippet}

<footer>
  <dl>
    <div>
      <dt class="visually-hidden">State</dt>
      <dd class="state" data-tone={STATES[node.state].tone} data-testid="sync-state" data-value={node.state}>
        {STATES[node.state].label}
      </dd>
    </div>
    {@render count('Height', 'block-height', node.status?.height)}
    {@render count('Headers', 'header-height', node.status?.headerHeight)}
    {@render count('Peers', 'peer-count', node.status?.peerCount)}
    <div class="tip">
      <dt>Tip</dt>
      <dd data-testid="best-block-hash" data-value={tip}>
        {#if tip}<Hash value={tip} href={links.block(tip)} />{:else}–{/if}
      </dd>
    </div>
  </dl>
</footer>

<style>
  footer {
    padding: var(--space-2) var(--space-6);
    border-top: var(--border);
    background: var(--surface);
    font-size: var(--text-xs);
    contain: content;
  }
  dl {
    display: flex;
    flex-wrap: wrap;
    gap: var(--space-1) var(--space-5);
  }
  div {
    display: flex;
    align-items: baseline;
    gap: 0.375rem;
  }
  dt {
    color: var(--ink-soft);
  }
  dd {
    min-width: 0;
    font-weight: 550;
  }
  .state {
    color: var(--tone);
  }
  .state::before {
    content: '';
    display: inline-block;
    width: 0.5rem;
    height: 0.5rem;
    margin-right: 0.375rem;
    border-radius: 50%;
    background: currentColor;
  }
  .tip {
    flex: 1 1 10rem;
    min-width: 0;
    --accent: var(--ink-soft);
  }
  .tip dd {
    font-weight: 400;
  }
  @media (width >= 60rem) {
    footer {
      position: sticky;
      bottom: 0;
    }
    .tip {
      justify-content: end;
    }
  }
</style>
