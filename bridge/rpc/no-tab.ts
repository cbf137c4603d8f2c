import type { HttpReply } from '../../core/rpc/envelope.ts';
import { RpcCode } from '../../core/rpc/errors.ts';
import { refuseHttp } from '../../core/rpc/server.ts';

/** The error that Bitcoin Core gives while it starts, which clients know to wait out. */
export const answerWithoutTab = (body: string): Promise<HttpReply> =>
  refuseHttp(body, RpcCode.IN_WARMUP, "No tab is running the node. Open Tabnode's page in a browser.");
