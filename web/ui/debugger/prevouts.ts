import { readHex } from '../../../core/input/hex.ts';
import { readSubject } from '../../../core/input/subject.ts';
import { InputError, tidy, unwrap } from '../../../core/input/text.ts';
import { readAmount } from '../../../core/input/values.ts';

/** `amount` is in bitcoins: a decimal string loses nothing. Only the node can turn an address into its script. */
export type Prevout = ({ readonly scriptPubKey: string } | { readonly address: string }) & { readonly amount: string };

function parseScript(text: string): { scriptPubKey: string } | { address: string } {
  const hex = /^(?:raw\()?((?:0x)?[0-9a-f]+)(?:\)(?:#\w{8})?)?$/i.exec(text)?.[1];
  if (hex) return { scriptPubKey: readHex(hex) };
  const subject = readSubject(text);
  if (subject.kind !== 'entry') throw new InputError('This is no script and no address.');
  return { address: subject.text };
}

function parseLine(line: string): Prevout | null {
  if (/^([-–—]|null)$/.test(unwrap(line))) return null;
  const [, script = '', figure] = /^["'“‘]?((?:bitcoin:)?[^\s,;:"'”’]+)[\s,;:"'”’]*(.*)$/i.exec(line) ?? [];
  const amount = figure ? readAmount(figure) : undefined;
  if (amount) return { ...parseScript(script), amount };
  throw new InputError(
    figure ? 'What follows the script is not one amount with at most 8 decimals.' : 'The amount is missing.',
  );
}

/** As `traceinput` and `signrawtransactionwithkey` take them, or as `gettxout` gives one. */
function linesOfJson(text: string): string[] {
  try {
    return [JSON.parse(text)]
      .flat()
      .map((coin) => (coin ? `${coin.scriptPubKey.hex ?? coin.scriptPubKey} ${coin.amount ?? coin.value}` : '-'));
  } catch {
    throw new InputError('As JSON, each spent coin needs a scriptPubKey and an amount.');
  }
}

/** One line for each input: a script in hex or an address, and an amount; or a dash for a coin that the node can look up. */
export function parsePrevouts(pasted: string): (Prevout | null)[] | undefined {
  const text = tidy(pasted);
  const prevouts = (/^\s*[[{]/.test(text) ? linesOfJson(text) : text.split('\n')).flatMap((line, index) => {
    try {
      return line.trim() ? [parseLine(line.trim())] : [];
    } catch (cause) {
      if (!(cause instanceof InputError)) throw cause;
      const rule = `Line ${index + 1} of the spent coins must be a script in hex, then an amount in BTC.`;
      throw new InputError(`${rule} ${cause.message}`, { cause });
    }
  });
  return prevouts.length > 0 ? prevouts : undefined;
}
