// A line of the console, written as for bitcoin-cli: `getblock HASH 2`, or `getblock blockhash=HASH verbosity=2`.

export interface Command {
  readonly method: string;
  readonly params: readonly unknown[] | Readonly<Record<string, unknown>>;
}

const NAMED = /^([a-z_]\w*)=(.*)$/is;

/** Throws when the line cannot be understood. */
export function parseCommand(line: string): Command {
  const [method, ...words] = splitWords(line).filter((word, index) => index > 0 || word !== 'bitcoin-cli');
  if (!method) throw new Error('Type the name of a method, or “help”.');
  const named = words.map((word) => NAMED.exec(word)).filter((match) => match !== null);
  if (named.length > 0 && named.length < words.length) {
    throw new Error('Give either all of the parameters by name, or none.');
  }
  return {
    method: method.toLowerCase(),
    params:
      named.length > 0 ? Object.fromEntries(named.map(([, name, word]) => [name, valueOf(word)])) : words.map(valueOf),
  };
}

/** Splits at white space outside quotes and brackets, so that JSON needs no quoting. */
function splitWords(line: string): string[] {
  const words: string[] = [];
  let start = 0;
  let depth = 0;
  let quote = '';
  for (let at = 0; at < line.length; at++) {
    const character = line[at];
    if (quote) {
      if (character === '\\' && quote === '"') at++;
      else if (character === quote) quote = '';
    } else if (`"'`.includes(character)) quote = character;
    else if ('[{'.includes(character)) depth++;
    else if (']}'.includes(character)) depth--;
    else if (depth === 0 && character.trim() === '') {
      words.push(line.slice(start, at));
      start = at + 1;
    }
  }
  if (quote) throw new Error(`A closing ${quote} is missing.`);
  if (depth !== 0) throw new Error('The brackets do not match.');
  return [...words, line.slice(start)].filter((word) => word !== '');
}

function valueOf(word: string): unknown {
  const text = word.replace(/^'(.*)'$/s, '$1');
  // A hash or a script can happen to read as a number. No real number is this long.
  if (/^[0-9a-f]{20,}$/i.test(text)) return text;
  try {
    return JSON.parse(text);
  } catch {
    if (/^[[{]/.test(text) && /["{]/.test(text)) throw new Error(`This is not valid JSON: ${text.slice(0, 80)}`);
    return text;
  }
}
