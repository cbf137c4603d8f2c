import { mkdirSync, mkdtempSync, existsSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { note, seconds } from '../support/report.ts';

/** Raise the number when a generator changes what it makes. */
const ROOT = join(tmpdir(), 'tabnode-bench-2');

/** The folder called `name`, which `fill(folder)` makes if no earlier run has left it. */
export async function cached(name, fill) {
  const folder = join(ROOT, name);
  if (existsSync(folder)) return folder;
  mkdirSync(ROOT, { recursive: true });
  const draft = mkdtempSync(`${folder}-draft-`);
  const start = performance.now();
  try {
    await fill(draft);
    renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  note('generated, and kept for the next run', `${folder} in ${seconds(performance.now() - start)}`);
  return folder;
}
