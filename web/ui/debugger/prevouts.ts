import { parseHex } from '../text/input.ts';

export interface Prevout {
  readonly scriptPubKey: string;
  /** Bitcoins, as typed: a decimal string loses nothing. */
  readonly amount: string;
}

/** One line for each input: a script in hex and an amount, or a dash for a coin that the node can look up. */
export function parsePrevouts(text: string): (Prevout | null)[] | undefined {
  const lines = text
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter(Boolean);
  if (lines.length === 0) return undefined;
  return lines.map((line, index) => {
    if (line === '-') return null;
    const [, script = '', amount] = /^(.*?)[\s,:]+(\d+(?:\.\d{1,8})?)(?:\s*BTC)?$/i.exec(line) ?? [];
    const scriptPubKey = parseHex(script);
    if (!scriptPubKey)
      throw new Error(`Line ${index + 1} of the spent coins must be a script in hex, then an amount in BTC.`);
    return { scriptPubKey, amount };
  });
}
