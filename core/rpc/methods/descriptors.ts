// What a descriptor says. Neither method needs a chain.
import { encodeAddress } from '../../script/address.ts';
import type { Branch } from '../../watch/descriptor/descriptor.ts';
import { range, type Range, requireDerivable, requireDescriptor, scriptsIn } from '../descriptors.ts';
import { invalidAddressOrKey, invalidParameter } from '../errors.ts';
import { type Method, method, optional, required } from '../method.ts';
import * as parse from '../parsers.ts';
import type { NodeParts } from '../parts.ts';
import type { DescriptorInfo } from '../results/transaction.ts';

/** Over all branches: the reply has to fit in memory. */
const MAX_DERIVED = 2_000_000;

export function descriptorMethods({ chain: { network }, clock }: NodeParts): Method[] {
  async function addressesOf(branch: Branch, indexes: Range): Promise<string[]> {
    requireDerivable([branch]);
    const addresses: string[] = [];
    for await (const [, scripts] of scriptsIn(clock, branch, indexes)) {
      // Of the scripts of `combo`, the bare key has no address, and is left out.
      const found = scripts.flatMap((script) => encodeAddress(script, network) ?? []);
      if (found.length === 0) throw invalidAddressOrKey('Descriptor does not have a corresponding address');
      addresses.push(...found);
    }
    return addresses;
  }

  return [
    method({
      name: 'getdescriptorinfo',
      category: 'Util',
      help: 'Checks a descriptor, and returns its canonical form and its checksum.',
      params: {
        descriptor: required(
          parse.text,
          "The descriptor. A test network's private key in it is returned as its public one.",
        ),
      },
      run({ descriptor }): DescriptorInfo {
        const { branches, checksum, isRanged, isSolvable, hasPrivateKeys } = requireDescriptor(descriptor, network);
        const texts = branches.map((branch) => branch.text);
        return {
          descriptor: texts[0],
          multipath_expansion: texts.length > 1 ? texts : undefined,
          checksum,
          isrange: isRanged,
          issolvable: isSolvable,
          hasprivatekeys: hasPrivateKeys,
        };
      },
    }),
    method({
      name: 'deriveaddresses',
      category: 'Util',
      help: 'Returns the addresses of a descriptor; with several paths, a list for each.',
      params: {
        descriptor: required(parse.text, 'The descriptor, with its checksum.'),
        range: optional(range, 'For a descriptor with a *: the last index, or [first,last].'),
      },
      async run({ descriptor: text, range: given }) {
        const { isRanged, branches } = requireDescriptor(text, network, { requireChecksum: true });
        if (given && !isRanged) throw invalidParameter('Range should not be specified for an un-ranged descriptor');
        if (!given && isRanged) throw invalidParameter('Range must be specified for a ranged descriptor');
        const [first, last] = given ?? [0, 0];
        if ((last - first + 1) * branches.length > MAX_DERIVED) throw invalidParameter('Range is too large');
        const lists: string[][] = [];
        for (const branch of branches) lists.push(await addressesOf(branch, [first, last]));
        return lists.length > 1 ? lists : lists[0];
      },
    }),
  ];
}
