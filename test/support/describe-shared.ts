import { describe, it } from 'vitest';
import { hasShared, NO_SHARED } from './shared.ts';

/** A `describe` whose body may read ../shared. Without it, the suite is skipped and says why. */
export function describeShared(name, body) {
  if (hasShared) return describe(name, body);
  console.warn(`skipped "${name}": ${NO_SHARED}`);
  return describe(name, () => it.skip(NO_SHARED));
}
