// FreeSWITCH's event socket: commands, the log, and the variables of calls that have ended.
import { spawn } from 'node:child_process';

/** The socket is inside the server's namespace. This joins it to a pipe, as soon as it listens. */
const RELAY = `(function connect() {
  const socket = require('node:net').connect(8021, '127.0.0.1', () => process.stdin.pipe(socket).pipe(process.stdout));
  socket.on('error', () => (socket.bytesRead ? process.exit() : setTimeout(connect, 100)));
  socket.on('end', () => process.exit());
})()`;

/** @param {number} pid The server's. */
export function openConsole(pid) {
  const inside = ['--target', String(pid), '--user', '--net', '--preserve-credentials', process.execPath, '-e', RELAY];
  const relay = spawn('nsenter', inside, { stdio: ['pipe', 'pipe', 'inherit'] });
  /** @type {((answer: string) => void)[]} */
  const waiting = [];
  /** @type {string[]} */
  const log = [];
  /** @type {Map<string, Record<string, string>>} The event of each incoming call that has ended, by its caller ID. */
  const endedCalls = new Map();

  /** @type {(type: string | undefined, body: string) => void} */
  function receive(type, body) {
    if (type === 'log/data') log.push(body.trim());
    else if (type === 'api/response' || type === 'command/reply') waiting.shift()?.(body);
    else if (type === 'text/event-json') {
      const event = JSON.parse(body);
      if (event['Call-Direction'] === 'inbound') endedCalls.set(event.variable_sip_from_user, event);
    }
  }

  let unread = '';
  relay.stdout.setEncoding('latin1').on('data', (text) => {
    unread += text;
    for (let end; (end = unread.indexOf('\n\n')) >= 0;) {
      const head = unread.slice(0, end);
      const bodyEnd = end + 2 + Number(head.match(/^Content-Length: (\d+)/m)?.[1] ?? 0);
      if (unread.length < bodyEnd) return;
      receive(head.match(/^Content-Type: (.*)/m)?.[1], unread.slice(end + 2, bodyEnd));
      unread = unread.slice(bodyEnd);
    }
  });
  relay.stdin.on('error', () => {});

  /** @type {(command: string) => Promise<string>} */
  const send = (command) => new Promise((resolve) => waiting.push(resolve) && relay.stdin.write(`${command}\n\n`));
  const ready = Promise.all(['auth test', 'log warning', 'event json CHANNEL_DESTROY'].map(send));
  return { ready, send, log, endedCalls, close: () => void relay.kill() };
}
