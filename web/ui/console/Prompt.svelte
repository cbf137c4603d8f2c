<script lang="ts">
  import { recall, remember } from '../preferences.ts';
  import { commonStart, matchingMethods, type Category } from './help.ts';
  import { History } from './history.ts';

  const MAX_SUGGESTIONS = 8;
  const { categories, onsend }: { categories: readonly Category[]; onsend: (line: string) => void } = $props();
  const history = new History(recall('console-history'));
  let line = $state('');
  const matches = $derived(matchingMethods(categories, line));

  function submit(event: SubmitEvent): void {
    event.preventDefault();
    const sent = line.trim();
    if (!sent) return;
    history.add(sent);
    remember('console-history', history.saved);
    line = '';
    onsend(sent);
  }

  function edit(event: KeyboardEvent): void {
    const completed = commonStart(matches);
    if (event.key === 'ArrowUp') line = history.step(-1, line);
    else if (event.key === 'ArrowDown') line = history.step(1, line);
    // Tab moves the focus as usual once there is nothing left to complete.
    else if (event.key === 'Tab' && !event.shiftKey && completed.length > line.trim().length) line = completed;
    else return;
    event.preventDefault();
  }
</script>

<form class="stack tight" onsubmit={submit}>
  <div class="entry">
    <input
      class="input mono"
      aria-label="Command"
      aria-describedby="command-hint"
      placeholder="getblockchaininfo"
      autocomplete="off"
      autocapitalize="off"
      spellcheck="false"
      bind:value={line}
      onkeydown={edit}
    />
    <button class="button primary">Run</button>
  </div>
  <p id="command-hint" class="soft small">
    {#if matches.length === 1}
      <code>{matches[0].usage}</code>
    {:else if matches.length > 1}
      <code>
        {matches
          .slice(0, MAX_SUGGESTIONS)
          .map(({ name }) => name)
          .join(' · ')}
      </code>
    {:else}
      Tab completes a name. ↑ and ↓ walk through the history.
    {/if}
  </p>
</form>

<style>
  .entry {
    display: flex;
    gap: var(--space-2);
  }
</style>
