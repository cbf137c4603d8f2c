import { readSubject } from '../../../core/input/subject.ts';
import { InputError } from '../../../core/input/text.ts';
import { links } from '../routes.ts';

/**
 * Where a search for `text` leads, or an `InputError`. A hash leads to the search view, since only the node knows what it
 * names; the address view has the node say what is wrong with a mistyped address.
 */
export function linkFor(text: string): string {
  const subject = readSubject(text);
  switch (subject.kind) {
    case 'height':
      return links.block(subject.height);
    case 'hash':
      return links.search(subject.hex);
    case 'outpoint':
      return links.tx(subject.txid);
    case 'entry':
      return links.address(subject.text);
    case 'hex': {
      const advice = subject.hex.length > 120 ? ' A raw transaction opens in the debugger.' : '';
      throw new InputError(`This has ${subject.hex.length} hex digits. A block hash or a txid has 64.${advice}`);
    }
  }
}
