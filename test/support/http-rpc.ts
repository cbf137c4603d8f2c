/** A plain JSON-RPC caller that shares no code with the product. It rejects with the error's `code` and `message`. */
export function httpRpc(url, login) {
  const headers = { authorization: `Basic ${Buffer.from(login).toString('base64')}` };
  return async (method, params = []) => {
    const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method, params });
    const response = await fetch(url, { method: 'POST', headers, body });
    if (!response.ok) throw new Error(`${method}: HTTP ${response.status} ${await response.text()}`);
    const { result, error } = await response.json();
    if (error) throw Object.assign(new Error(`${method}: ${error.message}`), { code: error.code });
    return result;
  };
}
