<script lang="ts">
  interface Props {
    label: string;
    testId: string;
    multiple?: boolean;
    disabled: boolean;
    onpick: (files: File[]) => void;
  }
  const { label, testId, multiple = false, disabled, onpick }: Props = $props();

  function pick({ currentTarget: input }: { currentTarget: HTMLInputElement }): void {
    const files = [...(input.files ?? [])];
    // Otherwise, choosing the same file again would not count as a change.
    input.value = '';
    if (files.length > 0) onpick(files);
  }
</script>

<label class="button">
  {label}
  <input class="visually-hidden" type="file" data-testid={testId} {multiple} {disabled} onchange={pick} />
</label>
