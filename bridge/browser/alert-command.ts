// `--set alertnotify=COMMAND`: tells whoever runs a headless node what the page would have shown them.
import { exec } from 'node:child_process';

const TIMEOUT_MS = 60_000;

/** Peers choose some words of an alert, so nothing is left in it that a shell obeys, however `%s` is quoted. */
export const commandFor = (template: string, alert: string): string =>
  template.replaceAll('%s', `'${alert.replace(/[^\w .,:/@-]/g, '')}'`);

export function runAlertCommand(template: string, alert: string, warn: (message: string) => void): void {
  exec(commandFor(template, alert), { timeout: TIMEOUT_MS }, (error, _output, errors) => {
    if (error) warn(`The alertnotify command failed (${errors.trim() || (error.signal ?? `status ${error.code}`)}).`);
  });
}
