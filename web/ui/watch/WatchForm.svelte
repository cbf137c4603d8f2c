<script lang="ts">
  import type { WatchOutcome } from '../../../core/rpc/results/watch.ts';
  import { Action } from '../action.svelte.ts';
  import { node, session } from '../node.svelte.ts';
  import Card from '../parts/Card.svelte';
  import Failure from '../parts/Failure.svelte';
  import Notice from '../parts/Notice.svelte';
  import Paged from '../parts/Paged.svelte';
  import { formatCount } from '../text/format.ts';
  import { scanHeight } from './balance.ts';
  import ScanFrom from './ScanFrom.svelte';

  const { onadded }: { onadded: () => void } = $props();
  let text = $state('');
  let from = $state('');
  const adding = new Action<WatchOutcome[]>();
  const refusals = $derived(adding.result?.filter((outcome) => outcome.status === 'refused') ?? []);
  const count = (status: WatchOutcome['status']): number =>
    adding.result?.filter((outcome) => outcome.status === status).length ?? 0;

  async function add(): Promise<WatchOutcome[]> {
    const outcomes = await session.call<WatchOutcome[]>('watchaddresses', [text, scanHeight(from)]);
    const reasons = outcomes.flatMap((outcome) => (outcome.status === 'refused' ? outcome.reason : []));
    // The text stays for a typing mistake to be mended, but a private key must not linger on the screen.
    if (reasons.length === 0 || reasons.includes('private-key')) text = '';
    onadded();
    return outcomes;
  }

  function submit(event: SubmitEvent): void {
    event.preventDefault();
    void adding.run(add);
  }
</script>

<Card title="Add addresses">
  <form class="stack" onsubmit={submit}>
    <label class="field">
      Addresses or outpoints
      <textarea
        class="input"
        rows="5"
        required
        spellcheck="false"
        autocomplete="off"
        autocapitalize="off"
        placeholder="One on each line: an address, a bitcoin: URI, or txid:index"
        bind:value={text}></textarea>
    </label>
    <Failure of={adding} />
    {#if count('added') + count('already-watched') > 0}
      <Notice tone="good">
        Added {formatCount(count('added'))}{count('already-watched') > 0
          ? `; ${formatCount(count('already-watched'))} already watched`
          : ''}.
      </Notice>
    {/if}
    <Paged label="refusals" items={refusals} size={5}>
      {#snippet children(page)}
        {#each page as { line, message }, index (index)}<Notice tone="bad">Line {line}: {message}</Notice>{/each}
      {/snippet}
    </Paged>
    <ScanFrom bind:value={from}>
      <button class="button primary" disabled={!node.ready || adding.busy}>Watch</button>
    </ScanFrom>
  </form>
</Card>
