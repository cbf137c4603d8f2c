<script lang="ts">
  import type { Settings } from '../../worker/session-types.ts';
  import { Action } from '../action.svelte.ts';
  import { node, session } from '../node.svelte.ts';
  import Card from '../parts/Card.svelte';
  import Failure from '../parts/Failure.svelte';
  import Notice from '../parts/Notice.svelte';
  import { BUDGET_TITLES, changesIn, draftOf, type Budget, type Draft } from './draft.ts';
  import Item from './Item.svelte';

  const NETWORKS: Record<Draft['network'], string> = {
    mainnet: 'Mainnet',
    testnet4: 'Testnet4',
    testnet3: 'Testnet3',
    signet: 'Signet',
    regtest: 'Regtest',
    demo: 'Offline demo',
  };

  // Compared as text: every report brings a new object, which must not wipe what is being typed.
  const inForce = $derived(JSON.stringify(draftOf(node.session.settings)));
  let draft = $state(draftOf(node.session.settings));
  const edited = $derived(JSON.stringify(draft) !== inForce);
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
      <Item
        title="Network"
        description="Each network has its own stored chain, which switching leaves alone."
        control="network"
        fixed={isFixed('network')}
      >
        <select id="network" class="input" disabled={isFixed('network')} bind:value={draft.network}>
          {#each Object.entries(NETWORKS) as [value, label] (value)}<option {value}>{label}</option>{/each}
        </select>
      </Item>
      <Item
        title="Mode"
        description="A full node verifies everything. Light mode verifies headers, and fetches only the blocks that touch a watched address."
        control="mode"
        fixed={isFixed('light')}
      >
        <select id="mode" class="input" disabled={isFixed('light')} bind:value={draft.light}>
          <option value={false}>Full node</option>
          <option value={true}>Light</option>
        </select>
      </Item>
      <Item
        title="Scripts"
        description="Assuming that old scripts are valid saves most of the work. Every other rule is still checked."
        control="assume"
        fixed={isFixed('assumeValid')}
      >
        <select id="assume" class="input" disabled={isFixed('assumeValid')} bind:value={draft.assume}>
          <option value="nothing">Check every script</option>
          <option value="default">Assume as Core does</option>
          <option value="block">Assume up to a block…</option>
        </select>
        {#if draft.assume === 'block'}
          <input
            class="input mono"
            aria-label="Block to assume valid"
            placeholder="Block hash"
            disabled={isFixed('assumeValid')}
            bind:value={draft.assumedBlock}
          />
        {/if}
      </Item>
      <Item
        title="Compact filters"
        description="Build a BIP158 filter for each block, and serve them to light clients."
        control="filters"
        fixed={isFixed('blockFilters')}
      >
        <select id="filters" class="input" disabled={isFixed('blockFilters')} bind:value={draft.blockFilters}>
          <option value={false}>Off</option>
          <option value={true}>Build and serve</option>
        </select>
      </Item>
      {@render budget(
        'pruneMb',
        'Older blocks are deleted once they are verified, to stay near this size. 0 keeps them all.',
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
