// Binds a call's ports: one for RTP, and for RTCP the next (RFC 3550, section 11).
import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';

/** Holds a few seconds of packets while the thread is busy. The system may grant less. */
const RECEIVE_BUFFER_BYTES = 1 << 20;
const TRIES_FOR_A_PAIR = 32;

const BIND_FAILURES: Partial<Record<string, string>> = {
  EADDRINUSE: 'the port is in use',
  EACCES: 'this user may not use that port',
  EADDRNOTAVAIL: 'this machine has no such address',
  EAFNOSUPPORT: 'this machine lacks that version of IP',
  ENOTFOUND: 'the host name is unknown',
  EAI_AGAIN: 'the host name could not be looked up',
};

export async function bind(port: number, host: string): Promise<Socket> {
  const socket = createSocket(isIPv6(host) ? 'udp6' : 'udp4');
  try {
    const listening = once(socket, 'listening');
    socket.bind({ port, address: host, exclusive: true });
    await listening;
  } catch (cause) {
    socket.close();
    const { code = '', message } = cause as NodeJS.ErrnoException;
    const reason = BIND_FAILURES[code] ?? message;
    throw Object.assign(new Error(`Cannot listen on UDP port ${port} of ${host}: ${reason}`, { cause }), { code });
  }
  try {
    socket.setRecvBufferSize(RECEIVE_BUFFER_BYTES);
  } catch {
    // Some systems refuse a size above their limit, and their default serves.
  }
  return socket;
}

/** Any free even port, and the one after it. */
export async function bindPair(host: string): Promise<[Socket, Socket]> {
  for (let tries = 1; ; tries++) {
    const first = await bind(0, host);
    const { port, address } = first.address();
    try {
      const second = await bind(port ^ 1, address);
      return port % 2 === 0 ? [first, second] : [second, first];
    } catch (error) {
      first.close();
      if (tries === TRIES_FOR_A_PAIR) throw error;
    }
  }
}

/** A send begins on the next turn of the event loop, and would be lost if the socket had closed by then. */
export function closeAfterSends(socket: Socket): Promise<void> {
  return new Promise((resolve) => setImmediate(() => socket.close(resolve)));
}
