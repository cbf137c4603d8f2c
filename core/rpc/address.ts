import { AddressError, type AddressPrefixes, decodeAddress } from '../script/address.ts';
import { invalidAddressOrKey } from './errors.ts';

/** The script that an address stands for. Each method words its refusal in its own way, from the `reason`. */
export function scriptOfAddress(
  address: string,
  prefixes: AddressPrefixes,
  wordRefusal = (reason: string): string => reason,
): Uint8Array {
  try {
    return decodeAddress(address, prefixes);
  } catch (error) {
    throw error instanceof AddressError ? invalidAddressOrKey(wordRefusal(error.message)) : error;
  }
}
