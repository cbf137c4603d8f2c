import { RpcCode, RpcError } from './errors.ts';

/** Bitcoin Core's wallet methods, beside those with "wallet" in their names. */
const WALLET_METHODS = new Set(
  `abandontransaction abortrescan bumpfee fundrawtransaction getaddressesbylabel getaddressinfo getbalance getbalances
  gethdkeys getnewaddress getrawchangeaddress getreceivedbyaddress getreceivedbylabel gettransaction importaddress
  importdescriptors importprunedfunds keypoolrefill listaddressgroupings listdescriptors listlabels listlockunspent
  listreceivedbyaddress listreceivedbylabel listsinceblock listtransactions listunspent lockunspent psbtbumpfee
  removeprunedfunds rescanblockchain send sendall sendmany sendtoaddress setlabel signmessage simulaterawtransaction`.split(
    /\s+/,
  ),
);
const NO_WALLET =
  'Tabnode has no wallet and holds no keys. Start it with --electrum PORT, and connect a wallet to that Electrum server.';

/** Clients probe for a method by this code, and some by these first words. */
export function unknownMethod(name: string): RpcError {
  const isForWallet = name.includes('wallet') || WALLET_METHODS.has(name);
  return new RpcError(RpcCode.METHOD_NOT_FOUND, isForWallet ? `Method not found. ${NO_WALLET}` : 'Method not found');
}
