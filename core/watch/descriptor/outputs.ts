// The scripts that an expression stands for at one index, each with the descriptor of that script alone.
import { hash160, sha256 } from '../../crypto/hashes.ts';
import { ScriptBuilder } from '../../script/builder.ts';
import { isCompressedKey } from '../../script/encodings.ts';
import { Op } from '../../script/opcodes.ts';
import { type ScriptTree, taprootOutput } from '../../script/taproot.ts';
import { multisigScript, p2pkhScript, p2pkScript, p2shScript, witnessOutputScript } from '../../script/templates.ts';
import { compareBytes, toHex } from '../../wire/bytes.ts';
import type { Expression, Tree } from './expression.ts';
import type { Key } from './key.ts';

export interface Output {
  readonly script: Uint8Array;
  /** With every key derived and its origin in front, and no checksum. Undefined when the script says it all. */
  describe(): string | undefined;
}

interface DerivedKey {
  readonly bytes: Uint8Array;
  describe(): string;
}

interface Subtree {
  readonly scripts: ScriptTree;
  readonly leastScript: Uint8Array;
  describe(): string | undefined;
}

/** The text is made only on demand: a scan needs thousands of scripts, and describes the few that it finds. */
const output = (script: Uint8Array, name: string, ...parts: Pick<Output, 'describe'>[]): Output => ({
  script,
  describe: () => `${name}(${parts.map((part) => part.describe()).join(',')})`,
});

function tapscriptMultisig(threshold: number, keys: readonly Uint8Array[]): Uint8Array {
  const builder = new ScriptBuilder();
  keys.forEach((key, at) => builder.data(key).op(at === 0 ? Op.CHECKSIG : Op.CHECKSIGADD));
  return builder.number(threshold).op(Op.NUMEQUAL).build();
}

/** Paying to the key itself and to its hash, and by segwit, bare and nested, if the key allows it (BIP384). */
function combo(key: Key): Expression[] {
  const segwit: Expression = { name: 'wpkh', key };
  const legacy: Expression[] = [
    { name: 'pk', key },
    { name: 'pkh', key },
  ];
  const { root } = key.fields;
  return root instanceof Uint8Array && !isCompressedKey(root)
    ? legacy
    : [...legacy, segwit, { name: 'sh', inner: segwit }];
}

export function outputsOf(top: Expression, branch: number, index: number): Output[] {
  const isTaproot = top.name === 'tr' || top.name === 'rawtr';

  /** Bitcoin Core describes the key of a `pkh` in full, even in a tapscript. */
  function derive(key: Key, isHashed = false): DerivedKey {
    const full = key.at(branch, index);
    const bytes = full.subarray(isTaproot ? 1 : 0);
    return { bytes, describe: () => key.originAt(branch, index) + toHex(isHashed ? full : bytes) };
  }

  function subtree(tree: Tree): Subtree {
    if ('name' in tree) {
      const { script, describe } = evaluate(tree);
      return { scripts: { script }, leastScript: script, describe };
    }
    // The output does not depend on the order of two siblings. Bitcoin Core describes the one with the least script first.
    const [first, second] = tree.map(subtree).sort((a, b) => compareBytes(a.leastScript, b.leastScript));
    const describe = (): string => `{${first.describe()},${second.describe()}}`;
    return { scripts: [first.scripts, second.scripts], leastScript: first.leastScript, describe };
  }

  function evaluate(expression: Expression): Output {
    const { name } = expression;
    if ('script' in expression) return { script: expression.script, describe: () => undefined };
    if ('inner' in expression) {
      const inner = evaluate(expression.inner);
      const script = name === 'sh' ? p2shScript(hash160(inner.script)) : witnessOutputScript(0, sha256(inner.script));
      return output(script, name, inner);
    }
    if ('keys' in expression) {
      const { threshold } = expression;
      const keys = expression.keys.map((key) => derive(key));
      if (name.startsWith('sorted')) keys.sort((a, b) => compareBytes(a.bytes, b.bytes));
      const script = (isTaproot ? tapscriptMultisig : multisigScript)(
        threshold,
        keys.map(({ bytes }) => bytes),
      );
      return output(script, name.replace('sorted', ''), { describe: () => `${threshold}` }, ...keys);
    }
    const key = derive(expression.key, name === 'pkh');
    if (expression.name === 'tr') {
      const tree = expression.tree && subtree(expression.tree);
      return output(taprootOutput(key.bytes, tree?.scripts).script, name, key, ...(tree ? [tree] : []));
    }
    if (name === 'rawtr') return output(witnessOutputScript(1, key.bytes), name, key);
    if (name === 'pk') return output(p2pkScript(key.bytes), name, key);
    const hash = hash160(key.bytes);
    return output(name === 'pkh' ? p2pkhScript(hash) : witnessOutputScript(0, hash), name, key);
  }

  return (top.name === 'combo' ? combo(top.key) : [top]).map(evaluate);
}
