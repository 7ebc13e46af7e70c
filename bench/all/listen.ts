// `listen` on loopback, beside a program that only writes what its socket receives.
import { createSocket } from 'node:dgram';
import { setTimeout as sleep } from 'node:timers/promises';
import { RtpSender } from 'voxmend';
import { FRAME_MS, framesOf } from '../speed/signals.js';
import { describeSize } from './jobs.js';
import { inTurns, measure, voxmend } from './measure.js';
import type { Row, Settings } from './row.js';

/** The call is sent at forty times its pace, which a socket's buffer can take. */
const PACKETS_AT_ONCE = 20;
const WAIT_MS = 10;

const BARE_DGRAM = `
  const file = fs.openSync('out.raw', 'w');
  const socket = dgram.createSocket('udp4');
  let idle;
  socket.on('message', (datagram) => {
    fs.writeSync(file, datagram);
    (idle ??= setTimeout(() => socket.close(), 1000)).refresh();
  });
  socket.bind(0, '127.0.0.1', () => console.error('127.0.0.1:' + socket.address().port));`;

async function sendCall(frames: readonly Int16Array[], seconds: number, port: number): Promise<void> {
  const socket = createSocket('udp4');
  const sender = new RtpSender({ codec: 'g722' });
  for (let index = 0; index * FRAME_MS < 1000 * seconds; index++) {
    sender.write(frames[index % frames.length]);
    socket.send(sender.pull(index * FRAME_MS) as Uint8Array, port, '127.0.0.1');
    if ((index + 1) % PACKETS_AT_ONCE === 0) await sleep(WAIT_MS);
  }
  socket.close();
}

export async function listenRows({ speech, rounds, folder, wants }: Settings): Promise<Row[]> {
  const frames = framesOf(speech, 16000);
  const commands = [voxmend('listen --port 0 --idle 1 -o out.wav'.split(' ')), [process.execPath, '-e', BARE_DGRAM]];
  const rows: Row[] = [];
  for (const seconds of wants('listen') ? [6, 300] : []) {
    const feed = (said: string): void => void sendCall(frames, seconds, Number(/:(\d+)/.exec(said)?.[1]));
    const runs = commands.map((command) => async () => (await measure(command, folder, feed)).cpuSeconds);
    const [ours, theirs] = await inTurns(rounds, runs);
    const input = describeSize({ seconds });
    rows.push({ feature: 'listen', through: 'command line', input, ours, beside: 'bare dgram', theirs, unit: 's' });
  }
  return rows;
}
