<!-- @component A list of addresses that the user adds to and removes from. -->
<script lang="ts" generics="Entry">
  import { readHost } from '../../../core/input/subject.ts';
  import { Action } from '../action.svelte.ts';
  import { node } from '../node.svelte.ts';
  import Card from '../parts/Card.svelte';
  import Failure from '../parts/Failure.svelte';
  import Loaded from '../parts/Loaded.svelte';
  import Paged from '../parts/Paged.svelte';
  import type { Query } from '../query.svelte.ts';

  interface Props {
    title: string;
    prompt: string;
    placeholder: string;
    verb: string;
    undo: string;
    /** Shown while the list is empty. */
    none: string;
    query: Query<Entry[]>;
    describe: (entry: Entry) => [address: string, note: string];
    onchange: (address: string, command: 'add' | 'remove') => Promise<void>;
  }
  const { title, prompt, placeholder, verb, undo, none, query, describe, onchange }: Props = $props();
  let text = $state('');
  const change = new Action();

  function add(event: SubmitEvent): void {
    event.preventDefault();
    void change.run(async () => {
      await onchange(readHost(text), 'add');
      text = '';
    });
  }
</script>

<Card {title}>
  <form class="row" onsubmit={add}>
    <input
      class="input"
      aria-label={prompt}
      {placeholder}
      required
      autocapitalize="off"
      spellcheck="false"
      bind:value={text}
    />
    <button class="button" disabled={!node.ready}>{verb}</button>
  </form>
  <Failure of={change} />
  <Loaded {query}>
    {#snippet children(entries)}
      <Paged label={title} items={entries.map(describe)} size={10}>
        {#snippet children(page)}
          <ul class="divided">
            {#each page as [address, note] (address)}
              <li class="row apart">
                <span><code>{address}</code> <span class="soft small">{note}</span></span>
                <button
                  class="button compact"
                  aria-label="{undo} {address}"
                  onclick={() => change.run(() => onchange(address, 'remove'))}
                >
                  {undo}
                </button>
              </li>
            {:else}
              <li class="soft small">{none}</li>
            {/each}
          </ul>
        {/snippet}
      </Paged>
    {/snippet}
  </Loaded>
</Card>

<style>
  form {
    flex-wrap: nowrap;
  }
</style>
