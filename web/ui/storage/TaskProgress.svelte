<script lang="ts">
  import type { TaskStatus } from '../../../core/status.ts';
  import Notice from '../parts/Notice.svelte';
  import Progress from '../parts/Progress.svelte';

  const NAMES = {
    'snapshot-import': 'Snapshot import',
    'snapshot-export': 'Snapshot export',
    'block-import': 'Block import',
  };
  const { task }: { task: TaskStatus } = $props();
</script>

<div data-testid="task" data-value={task.state}>
  {#if task.state === 'running'}
    <Progress label={NAMES[task.kind]} value={task.progress} detail={task.message} />
  {:else if task.state === 'done'}
    <Notice tone="good" title="{NAMES[task.kind]} finished">{task.message}</Notice>
  {:else}
    <Notice tone="bad" title="{NAMES[task.kind]} failed">{task.message}</Notice>
  {/if}
</div>
