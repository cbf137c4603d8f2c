// From a P2WSH script to its Miniscript (BIP379). A fragment is told by its last operation, so this reads backwards.
import { toHex } from '../../wire/bytes.ts';
import { isCompressedKey } from '../encodings.ts';
import { decodeNumber, isMinimalNumber, MAX_NUMBER_SIZE, shortestPushOpcode } from '../items.ts';
import { Op } from '../opcodes.ts';
import { Tokenizer } from '../tokenizer.ts';
import * as make from './fragments.ts';
import { demand, type Fragment, NotMiniscript, textOf } from './fragments.ts';

/** What a spend may have, and still be relayed. */
const LIMITS = { scriptSize: 3600, operations: 201, stackItems: 100, multisigKeys: 20 };
/** Each of these has a VERIFY form, with the next opcode. */
const VERIFIABLE: readonly number[] = [Op.EQUAL, Op.CHECKSIG, Op.CHECKMULTISIG];
/** What comes before a whole expression, and is no end of another. */
const OPENERS: readonly Token[] = [Op.IF, Op.NOTIF, Op.ELSE, Op.TOALTSTACK, Op.SWAP];
const HASHES = [
  ['sha256', Op.SHA256, 32],
  ['hash256', Op.HASH256, 32],
  ['ripemd160', Op.RIPEMD160, 20],
  ['hash160', Op.HASH160, 20],
] as const;

/** An opcode, or the item that is pushed. */
type Token = number | Uint8Array;

class Reader {
  readonly #tokens: Token[] = [];
  readonly #keys = new Set<string>();
  /** Both count every branch, so a script that only just fits the limits may be taken for one that does not. */
  #operations = 0;
  #stackItems = 0;

  constructor(script: Uint8Array) {
    const tokens = new Tokenizer(script);
    for (let last = -1; tokens.next(); last = tokens.opcode) {
      const { opcode, data } = tokens;
      demand(opcode !== Op.VERIFY || !VERIFIABLE.includes(last));
      demand(!tokens.isDataPush || shortestPushOpcode(data) === opcode);
      if (tokens.isDataPush) this.#tokens.push(data);
      else if (opcode >= Op.TRUE && opcode < Op.TRUE + 16) this.#tokens.push(Uint8Array.of(opcode - Op.TRUE + 1));
      else if (++this.#operations && VERIFIABLE.includes(opcode - 1)) this.#tokens.push(opcode - 1, Op.VERIFY);
      else this.#tokens.push(opcode);
    }
    demand(!tokens.isMalformed);
  }

  whole(): Fragment {
    const top = this.#expression();
    demand(this.#tokens.length === 0 && top.type === 'B' && top.s);
    demand(this.#operations <= LIMITS.operations && this.#stackItems <= LIMITS.stackItems);
    return top;
  }

  /** Takes the opcodes, given in the script's order, if the script ends with them. */
  #take(...opcodes: number[]): boolean {
    const isThere = opcodes.every((opcode, at) => this.#tokens.at(at - opcodes.length) === opcode);
    if (isThere) this.#tokens.length -= opcodes.length;
    return isThere;
  }

  #item(): Uint8Array {
    const token = this.#tokens.pop();
    demand(token instanceof Uint8Array);
    return token;
  }

  #number(item = this.#item()): number {
    demand(item.length <= MAX_NUMBER_SIZE && isMinimalNumber(item));
    return decodeNumber(item);
  }

  #key(item = this.#item()): string {
    const hex = toHex(item);
    demand(isCompressedKey(item) && !this.#keys.has(hex));
    this.#keys.add(hex);
    this.#stackItems++;
    return hex;
  }

  #expression(): Fragment {
    const last = this.#single();
    const before = this.#tokens.at(-1);
    return before === undefined || OPENERS.includes(before) ? last : make.andV(this.#expression(), last);
  }

  /** One of type W. */
  #second(): Fragment {
    const letter = this.#take(Op.FROMALTSTACK) ? 'a' : 's';
    const inner = this.#expression();
    demand(this.#take(letter === 'a' ? Op.TOALTSTACK : Op.SWAP));
    return make.wrap(letter, inner);
  }

  #single(): Fragment {
    if (this.#take(Op.CHECKSIG)) return make.wrap('c', this.#single());
    if (this.#take(Op.VERIFY)) return make.wrap('v', this.#single());
    if (this.#take(Op['0NOTEQUAL'])) return make.wrap('n', this.#single());
    if (this.#take(Op.CHECKSEQUENCEVERIFY)) return make.lock('older', this.#number());
    if (this.#take(Op.CHECKLOCKTIMEVERIFY)) return make.lock('after', this.#number());
    if (this.#take(Op.CHECKMULTISIG)) return this.#multisig();
    if (this.#take(Op.EQUAL)) return this.#comparison();
    if (this.#take(Op.ENDIF)) return this.#conditional();
    const join = this.#take(Op.BOOLAND) ? make.andB : this.#take(Op.BOOLOR) ? make.orB : undefined;
    if (join) {
      const second = this.#second();
      return join(this.#single(), second);
    }
    const item = this.#item();
    if (item.length === 0) return make.FALSE;
    return toHex(item) === '01' ? make.TRUE : make.key(this.#key(item));
  }

  #multisig(): Fragment {
    const count = this.#number();
    demand(count >= 1 && count <= LIMITS.multisigKeys);
    const keys = Array.from({ length: count }, () => this.#key()).reverse();
    this.#operations += count;
    this.#stackItems++;
    return make.multi(this.#number(), keys);
  }

  #comparison(): Fragment {
    const item = this.#item();
    const hash = HASHES.find(([, opcode, size]) => item.length === size && this.#take(Op.EQUAL, Op.VERIFY, opcode));
    if (hash) {
      demand(this.#number() === 32 && this.#take(Op.SIZE));
      this.#stackItems++;
      return make.preimage(hash[0], toHex(item));
    }
    const others: Fragment[] = [];
    while (this.#take(Op.ADD)) others.unshift(this.#second());
    return make.thresh(this.#number(item), [this.#single(), ...others]);
  }

  #conditional(): Fragment {
    const last = this.#expression();
    this.#stackItems++;
    if (this.#take(Op.DUP, Op.IF)) return make.wrap('d', last);
    if (this.#take(Op.SIZE, Op['0NOTEQUAL'], Op.IF)) return make.wrap('j', last);
    if (this.#take(Op.IFDUP, Op.NOTIF)) return make.orD(this.#single(), last);
    if (this.#take(Op.NOTIF)) return make.orC(this.#single(), last);
    demand(this.#take(Op.ELSE));
    const first = this.#expression();
    if (this.#take(Op.IF)) return make.orI(first, last);
    demand(this.#take(Op.NOTIF));
    return make.andOr(this.#single(), last, first);
  }
}

/** Undefined unless the script is a sane one, which always needs a signature, and shows all of its keys. */
export function readMiniscript(script: Uint8Array): string | undefined {
  try {
    return script.length <= LIMITS.scriptSize ? textOf(new Reader(script).whole()) : undefined;
  } catch (error) {
    if (error instanceof NotMiniscript) return undefined;
    throw error;
  }
}
