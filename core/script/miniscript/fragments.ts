// Miniscript's fragments with their types, from the two tables of BIP379, whose letters these are. A fragment that is
// ill-typed or malleable, or that needs a time and a height at once, spoils the whole script, so it is refused at once.

export class NotMiniscript extends Error {}

export function demand(condition: unknown): asserts condition {
  if (!condition) throw new NotMiniscript();
}

type Properties = Readonly<Partial<Record<'z' | 'o' | 'n' | 'd' | 'u' | 's' | 'f' | 'e', boolean>>>;

export interface Fragment extends Properties {
  readonly type: 'B' | 'V' | 'K' | 'W';
  readonly wrappers: string;
  readonly body: string;
  /** The kinds of lock in it. */
  readonly locks: readonly Lock[];
}

interface Lock {
  readonly name: 'older' | 'after';
  readonly isTime: boolean;
}

const RELATIVE_TIME_FLAG = 2 ** 22;
const FIRST_LOCK_TIME = 500_000_000;

export const textOf = ({ wrappers, body }: Fragment): string => (wrappers ? `${wrappers}:${body}` : body);

const leaf = (type: Fragment['type'], body: string, properties: Properties): Fragment => ({
  type,
  wrappers: '',
  body,
  locks: [],
  ...properties,
});

const joined = (
  name: string,
  type: Fragment['type'],
  parts: readonly Fragment[],
  properties: Properties,
): Fragment => ({
  ...leaf(type, `${name}${parts.map(textOf).join(',')})`, properties),
  locks: parts.flatMap(({ locks }) => locks),
});

/** `whole`, written as a wrapper around its one part that matters. */
const abbreviated = (whole: Fragment, letter: string, { wrappers, body }: Fragment): Fragment => ({
  ...whole,
  wrappers: letter + wrappers,
  body,
});

const wrapped = (letter: string, type: Fragment['type'], x: Fragment, properties: Properties): Fragment =>
  abbreviated(joined('', type, [x], properties), letter, x);

const is = (x: Fragment, body: string): boolean => textOf(x) === body;
const mixesLocks = (x: Fragment, y: Fragment): boolean =>
  x.locks.some((a) => y.locks.some((b) => a.name === b.name && a.isTime !== b.isTime));
/** Whether the rest may be tried once it has failed. */
const isCondition = (x: Fragment): unknown => x.type === 'B' && x.d && x.u && x.e;
const takesOneOf = (x: Fragment, y: Fragment): boolean | undefined => (x.z && y.o) || (y.z && x.o);

export const FALSE = leaf('B', '0', { z: true, u: true, d: true, s: true, e: true });
export const TRUE = leaf('B', '1', { z: true, u: true, f: true });

export const key = (hex: string): Fragment =>
  leaf('K', `pk_k(${hex})`, { o: true, n: true, d: true, u: true, s: true, e: true });

export const preimage = (hash: string, hex: string): Fragment =>
  leaf('B', `${hash}(${hex})`, { o: true, n: true, d: true, u: true });

export function lock(name: Lock['name'], value: number): Fragment {
  demand(value >= 1);
  const isTime = name === 'older' ? (value & RELATIVE_TIME_FLAG) !== 0 : value >= FIRST_LOCK_TIME;
  return { ...leaf('B', `${name}(${value})`, { z: true, f: true }), locks: [{ name, isTime }] };
}

export function multi(needed: number, keys: readonly string[]): Fragment {
  demand(needed >= 1 && needed <= keys.length);
  return leaf('B', `multi(${[needed, ...keys].join(',')})`, { n: true, d: true, u: true, s: true, e: true });
}

export function wrap(letter: 'a' | 's' | 'c' | 'd' | 'v' | 'j' | 'n', x: Fragment): Fragment {
  const { z, o, n, d, u, s, f, e } = x;
  demand(x.type === (letter === 'c' ? 'K' : letter === 'd' ? 'V' : 'B'));
  switch (letter) {
    case 'a':
    case 's':
      demand(letter === 'a' || o);
      return wrapped(letter, 'W', x, { d, u, s, f, e });
    case 'c': {
      const checked = wrapped(letter, 'B', x, { o, n, d, u: true, s: true, f, e });
      return textOf(x).startsWith('pk_k(') ? { ...checked, wrappers: '', body: x.body.replace('_k', '') } : checked;
    }
    case 'd':
      demand(z);
      return wrapped(letter, 'B', x, { o: true, n: true, d: true, s, e: true });
    case 'v':
      return wrapped(letter, 'V', x, { z, o, n, s, f: true });
    case 'j':
      demand(n);
      return wrapped(letter, 'B', x, { o, n: true, d: true, u, s, e: f });
    case 'n':
      return wrapped(letter, 'B', x, { z, o, n, d, u: true, s, f, e });
  }
}

export function andV(x: Fragment, y: Fragment): Fragment {
  demand(x.type === 'V' && y.type !== 'W' && !mixesLocks(x, y));
  const [z, o, n] = [x.z && y.z, takesOneOf(x, y), x.n || (x.z && y.n)];
  const both = joined('and_v(', y.type, [x, y], { z, o, n, u: y.u, s: x.s || y.s, f: x.s || y.f });
  return is(y, '1') ? abbreviated(both, 't', x) : both;
}

export function andB(x: Fragment, y: Fragment): Fragment {
  demand(x.type === 'B' && y.type === 'W' && !mixesLocks(x, y));
  const [z, o, n, d] = [x.z && y.z, takesOneOf(x, y), x.n || (x.z && y.n), x.d && y.d];
  const [f, e] = [(x.f && y.f) || (x.s && x.f) || (y.s && y.f), x.e && y.e && x.s && y.s];
  return joined('and_b(', 'B', [x, y], { z, o, n, d, u: true, s: x.s || y.s, f, e });
}

export function andOr(x: Fragment, y: Fragment, other: Fragment): Fragment {
  demand(isCondition(x) && y.type === other.type && y.type !== 'W' && (x.s || y.s || other.s) && !mixesLocks(x, y));
  const [name, parts] = is(other, '0') ? ['and_n(', [x, y]] : ['andor(', [x, y, other]];
  return joined(name, y.type, parts, {
    z: x.z && y.z && other.z,
    o: (x.z && y.o && other.o) || (x.o && y.z && other.z),
    u: y.u && other.u,
    d: other.d,
    s: other.s && (x.s || y.s),
    f: other.f && (x.s || y.f),
    e: other.e && (x.s || y.f),
  });
}

export function orB(x: Fragment, y: Fragment): Fragment {
  demand(x.type === 'B' && y.type === 'W' && x.d && y.d && x.e && y.e && (x.s || y.s));
  return joined('or_b(', 'B', [x, y], { z: x.z && y.z, o: takesOneOf(x, y), d: true, u: true, s: x.s && y.s, e: true });
}

export function orC(x: Fragment, y: Fragment): Fragment {
  demand(isCondition(x) && y.type === 'V' && (x.s || y.s));
  return joined('or_c(', 'V', [x, y], { z: x.z && y.z, o: x.o && y.z, s: x.s && y.s, f: true });
}

export function orD(x: Fragment, y: Fragment): Fragment {
  demand(isCondition(x) && y.type === 'B' && (x.s || y.s));
  const { d, u, f, e } = y;
  return joined('or_d(', 'B', [x, y], { z: x.z && y.z, o: x.o && y.z, d, u, s: x.s && y.s, f, e });
}

export function orI(x: Fragment, y: Fragment): Fragment {
  demand(x.type === y.type && x.type !== 'W' && (x.s || y.s));
  const [o, u, d, e] = [x.z && y.z, x.u && y.u, x.d || y.d, (x.e && y.f) || (y.e && x.f)];
  const either = joined('or_i(', x.type, [x, y], { o, u, d, s: x.s && y.s, f: x.f && y.f, e });
  return is(x, '0') ? abbreviated(either, 'l', y) : is(y, '0') ? abbreviated(either, 'u', x) : either;
}

export function thresh(needed: number, parts: readonly Fragment[]): Fragment {
  const unsigned = parts.filter(({ s }) => !s).length;
  const takers = parts.filter(({ z }) => !z);
  demand(needed >= 1 && needed <= parts.length && unsigned <= needed);
  demand(parts.every(({ type, d, u, e }, at) => type === (at === 0 ? 'B' : 'W') && d && u && e));
  demand(needed === 1 || parts.every((x, at) => parts.slice(0, at).every((y) => !mixesLocks(x, y))));
  const [z, o] = [takers.length === 0, takers.length === 1 && takers[0].o];
  return joined(`thresh(${needed},`, 'B', parts, { z, o, d: true, u: true, s: unsigned < needed, e: unsigned === 0 });
}
