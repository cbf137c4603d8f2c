// `--headless`: the log is kept in a file too, since a service's terminal is nobody's.
import { appendFileSync, mkdirSync, renameSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { LIMITS } from '../limits.ts';

/** A full file becomes PATH.old, in place of the one before. */
export function appendToLog(path: string, line: string): void {
  try {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    appendFileSync(path, `${line}\n`, { mode: 0o600 });
    if (statSync(path).size > LIMITS.logFileBytes) renameSync(path, `${path}.old`);
  } catch {
    // The line has been printed, and a full disk must not stop the node.
  }
}
