<script lang="ts">
  import type { Settings } from '../../worker/session-types.ts';
  import { Action } from '../action.svelte.ts';
  import { node, session } from '../node.svelte.ts';
  import Card from '../parts/Card.svelte';
  import Failure from '../parts/Failure.svelte';
  import Notice from '../parts/Notice.svelte';
  import Choice from './Choice.svelte';
  import { CHOICES } from './choices.ts';
  import { BUDGET_TITLES, changesIn, draftOf, type Budget } from './draft.ts';
  import Item from './Item.svelte';

  // Compared as text: every report brings a new object, which must not wipe what is being typed.
  const inForce = $derived(JSON.stringify(draftOf(node.session.settings)));
  let draft = $state(draftOf(node.session.settings));
  const edited = $derived(JSON.stringify(draft) !== inForce);
  const budgetInForce = $derived(node.session.settings.light ? '' : (node.session.status?.budget?.message ?? ''));
  const saving = new Action<true>();
  const isFixed = (name: keyof Settings): boolean => node.session.fixed.includes(name);

  $effect(discard);

  function discard(): void {
    draft = JSON.parse(inForce);
  }

  function save(event: SubmitEvent): void {
    event.preventDefault();
    void saving.run(async () => {
      await session.configure(changesIn(draft, node.session.settings));
      discard();
      return true;
    });
  }
</script>

{#snippet budget(name: Budget, description: string)}
  <Item title={BUDGET_TITLES[name]} {description} control={name} fixed={isFixed(name)}>
    <span class="megabytes">
      <input id={name} class="input figures" inputmode="numeric" disabled={isFixed(name)} bind:value={draft[name]} />
      <span class="soft">MB</span>
    </span>
  </Item>
{/snippet}

<Card title="Settings">
  <form class="stack" onsubmit={save}>
    <div class="divided">
      <Choice {...CHOICES.network} fixed={isFixed('network')} bind:value={draft.network} />
      <Choice {...CHOICES.light} fixed={isFixed('light')} bind:value={draft.light} />
      <Choice {...CHOICES.assume} fixed={isFixed('assumeValid')} bind:value={draft.assume}>
        {#if draft.assume === 'block'}
          <input
            class="input mono"
            aria-label="Block to assume valid"
            placeholder="Block hash"
            disabled={isFixed('assumeValid')}
            bind:value={draft.assumedBlock}
          />
        {/if}
      </Choice>
      <Choice {...CHOICES.blockFilters} fixed={isFixed('blockFilters')} bind:value={draft.blockFilters} />
      {@render budget(
        'pruneMb',
        `Older blocks are deleted once they are verified, to stay near this size. 0 keeps them all. ${budgetInForce}`,
      )}
      {@render budget('dbcacheMb', 'Memory for unspent coins. More makes the first sync faster.')}
      {@render budget('maxMempoolMb', 'Past this size, the transactions that pay least are dropped.')}
    </div>
    <Failure of={saving} />
    {#if saving.result && !edited}<Notice tone="good">Saved. The node now uses these settings.</Notice>{/if}
    <div class="row">
      <button class="button primary" disabled={!edited || saving.busy}>Save and restart the node</button>
      {#if edited}<button class="button" type="button" onclick={discard}>Discard</button>{/if}
    </div>
  </form>
</Card>

<style>
  .megabytes {
    position: relative;
    display: flex;
    flex: 1;
    align-items: center;
  }
  .megabytes span {
    position: absolute;
    right: var(--space-3);
  }
</style>
