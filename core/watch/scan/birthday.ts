import type { HeaderView } from '../../chain/view.ts';
import type { Birthday } from '../target.ts';

/** A date is in some time zone, and a block's time may be hours off. */
const MARGIN_SECONDS = 24 * 60 * 60;
/** The median time is that of a block up to this far back. */
const MEDIAN_SPAN = 11;

export interface FirstHeight {
  readonly height: number;
  /** The headers have not got that far, so it will rise. */
  readonly isEarly: boolean;
}

/** The first block to scan. While the birthday lies ahead, that is the next one: starting too early loses nothing. */
export function firstHeightOf(birthday: Birthday, headers: HeaderView): FirstHeight {
  const next = headers.height(headers.best) + 1;
  if ('height' in birthday) {
    return { height: Math.max(1, Math.min(birthday.height, next)), isEarly: birthday.height > next };
  }
  // Block times jump back and forth; their median never falls.
  let low = 0;
  for (let high = next; low < high;) {
    const middle = (low + high) >>> 1;
    if (headers.medianTimePast(headers.ancestor(headers.best, middle)) >= birthday.time - MARGIN_SECONDS) high = middle;
    else low = middle + 1;
  }
  return { height: Math.max(1, low - MEDIAN_SPAN), isEarly: low === next };
}
