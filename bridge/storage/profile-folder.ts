// Finds the profile of the browser at the other end of a loopback connection. Only Linux tells: elsewhere there is no /proc.
import { readdir, readFile, readlink, stat } from 'node:fs/promises';
import type { Socket } from 'node:net';

/** Files that Chromium and Firefox keep open in a profile. Only their paths are looked at. */
const IN_PROFILE = /^(\/.+?)\/(?:History|(?:Network\/)?Cookies|\.parentlock)$/;

const hexPort = (port = 0): string => `:${port.toString(16).toUpperCase().padStart(4, '0')}`;

/** What /proc calls the far end of `socket`. */
async function farEnd({ localPort, remotePort }: Socket): Promise<string | undefined> {
  const rows = (await readFile('/proc/net/tcp', 'utf8')).split('\n').map((row) => row.trim().split(/\s+/));
  const inode = rows.find(
    ([, from = '', to = '']) => from.endsWith(hexPort(remotePort)) && to.endsWith(hexPort(localPort)),
  )?.[9];
  return inode && `socket:[${inode}]`;
}

/** Empty for a process that has ended, or that is another user's. */
async function openFiles(pid: string): Promise<string[]> {
  const numbers = await readdir(`/proc/${pid}/fd`).catch(() => []);
  return Promise.all(numbers.map((number) => readlink(`/proc/${pid}/fd/${number}`).catch(() => '')));
}

async function parentOf(pid: string): Promise<string> {
  return /^PPid:\s*(\d+)/m.exec(await readFile(`/proc/${pid}/status`, 'utf8'))?.[1] ?? pid;
}

async function search(socket: Socket): Promise<string | undefined> {
  const end = await farEnd(socket);
  if (!end) return undefined;
  const pids = (await readdir('/proc')).filter((name) => /^\d+$/.test(name));
  for (const pid of pids.reverse()) {
    const files = await openFiles(pid);
    if (!files.includes(end)) continue;
    // A browser leaves its sockets to a child process.
    const paths = [...(await openFiles(await parentOf(pid))), ...files];
    const folder = paths.map((path) => IN_PROFILE.exec(path)?.[1]).find(Boolean);
    // A browser in a container may see other paths than we do.
    return folder && (await stat(folder)).isDirectory() ? folder : undefined;
  }
  return undefined;
}

export const findProfileFolder = (socket: Socket): Promise<string | undefined> => search(socket).catch(() => undefined);
