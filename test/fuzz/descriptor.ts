// A descriptor is refused by name or read whole: its canonical text reads the same, and each script's own descriptor gives that script.
import assert from 'node:assert/strict';
import { NETWORKS } from '../../core/consensus/networks.ts';
import { parseAccount } from '../../core/watch/descriptor/account.ts';
import { parseDescriptor } from '../../core/watch/descriptor/descriptor.ts';
import { DescriptorError } from '../../core/watch/descriptor/errors.ts';
import { respell, someDescriptor, spoilDescriptor, XPUB } from '../watch/descriptor/samples.ts';
import { unlessRefused } from './case.ts';
import { mutateText, pick } from './mutate.ts';

const { regtest } = NETWORKS;
const spoil = (text, random) =>
  pick(random, [mutateText, spoilDescriptor, spoilDescriptor, (same) => same])(text, random);

export const targets = [
  {
    name: 'descriptor',
    weight: 4,
    make: (random) => spoil(someDescriptor(random), random),
    check(text) {
      const descriptor = unlessRefused(DescriptorError, () => parseDescriptor(text, regtest));
      if (!descriptor) return 'refused';
      assert.equal(parseDescriptor(descriptor.text, regtest, { requireChecksum: true }).text, descriptor.text);
      const branch = descriptor.branches.at(-1);
      if (!branch.isDerivable) return 'hardened';
      const alone = branch.describeAt(5).flatMap((each) => parseDescriptor(each, regtest).branches[0].scriptsAt(0));
      assert.deepEqual(alone, branch.scriptsAt(5));
      return 'derived';
    },
  },
  {
    name: 'bare key',
    weight: 1,
    make(random) {
      const key = respell(XPUB, pick(random, ['tpub', 'upub', 'vpub', 'Vpub', 'xpub']));
      return spoil(pick(random, ['', "[deadbeef/84'/1h]"]) + key + pick(random, ['', '/0/*', '/<0;1>/*']), random);
    },
    check(text) {
      const account = unlessRefused(DescriptorError, () => parseAccount(text, regtest));
      if (!account) return 'refused';
      const textsOf = ({ branches }) => branches.map((branch) => branch.text);
      assert.deepEqual(textsOf(parseAccount(account.name, regtest)), textsOf(account));
      return 'read';
    },
  },
];
