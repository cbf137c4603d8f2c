/** Before tapscript. */
export const MAX_SCRIPT_SIZE = 10_000;
/** Before tapscript. Pushes do not count; each key of an executed CHECKMULTISIG does. */
export const MAX_OPERATIONS = 201;
export const MAX_ITEM_SIZE = 520;
/** The stack and the alt stack together. */
export const MAX_STACK_SIZE = 1000;
export const MAX_MULTISIG_KEYS = 20;
