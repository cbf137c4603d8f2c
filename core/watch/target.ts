// What can be watched, as the reader hands it over.
import type { Birthday } from '../input/values.ts';
import type { Outpoint } from '../wire/ids.ts';
import type { AccountSource } from './descriptor/account.ts';

export type { Birthday };

/** What the text or the file said beside an entry. */
export interface Notes {
  readonly label?: string;
  readonly birthday?: Birthday;
}

/** Every coin with a script. */
export interface ScriptTarget extends Notes {
  readonly name: string;
  readonly script: Uint8Array;
  readonly outpoint?: undefined;
  readonly branches?: undefined;
}

/** One coin, whose script may be unknown. */
export interface CoinTarget extends Notes {
  readonly name: string;
  readonly script?: Uint8Array;
  readonly outpoint: Outpoint;
  readonly branches?: undefined;
}

/** Every coin of a wallet. */
export interface AccountTarget extends Notes, AccountSource {
  readonly script?: undefined;
  readonly outpoint?: undefined;
}

export type Target = ScriptTarget | CoinTarget | AccountTarget;
