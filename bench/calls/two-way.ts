// Whole calls on one thread, as fast as they will go. They talk in pairs, so each sends and receives a stream.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { RtpReceiver, RtpSender, type Codec } from 'voxmend';
import { listenUdp } from 'voxmend/node';
import { speech } from '../../examples/speaker.mjs';
import { PACKET_MS, uniform } from './simulation.mjs';

const CALLS = 500;
const WARM_UP_TICKS = 100;
/** Loads that are compared take turns of this many ticks, so that they share the machine's slow spells. */
const TURN_TICKS = 10;
const HOST = '127.0.0.1';

export interface TwoWay {
  readonly codec: Codec;
  /** Of the audio that is sent and received. The sample is taken to have this rate, so it may play fast or slow. */
  readonly sentRate: number;
  readonly receivedRate: number;
  readonly loss: number;
  readonly hasSockets: boolean;
}

export interface Calls {
  /** Sends, receives and plays one packet of every call. */
  tick(): Promise<void>;
  close(): Promise<unknown>;
}

const senderFor = ({ codec, sentRate }: TwoWay): RtpSender =>
  new RtpSender({ codec, payloadType: 96, sampleRate: sentRate });

function frameOfSpeech(index: number, sampleRate: number): Int16Array {
  const length = (sampleRate * PACKET_MS) / 1000;
  const start = (index % Math.floor(speech.length / length)) * length;
  return speech.subarray(start, start + length);
}

export async function openCalls(twoWay: TwoWay): Promise<Calls & { concealedShare(): number }> {
  const { codec, sentRate, receivedRate, loss, hasSockets } = twoWay;
  const random = uniform(1);
  let ticks = 0;
  const senders = Array.from({ length: CALLS }, () => senderFor(twoWay));
  const receivers = senders.map(() => new RtpReceiver({ payloadTypes: { 96: codec }, sampleRate: receivedRate }));
  const sinks = receivers.map((receiver) => ({
    push: (datagram: Uint8Array) => receiver.push(datagram, ticks * PACKET_MS),
  }));
  const sockets = hasSockets ? await Promise.all(sinks.map((sink) => listenUdp(sink, { port: 0, host: HOST }))) : [];
  sockets.forEach(({ host, port }, call) => sockets[call ^ 1].setPeer({ admit: { host, port } }));
  const options = { out: new Int16Array(receivers[0].frameSamples) };
  return {
    async tick() {
      const nowMs = ticks * PACKET_MS;
      senders.forEach((sender, call) => {
        sender.write(frameOfSpeech(ticks + 7 * call, sentRate));
        const datagram = sender.pull(nowMs);
        if (!datagram || random() < loss) return;
        if (hasSockets) sockets[call].send(datagram);
        else sinks[call ^ 1].push(datagram);
      });
      await setImmediate();
      for (const receiver of receivers) receiver.pull(nowMs, options);
      ticks++;
    },
    close: () => Promise.all(sockets.map((socket) => socket.close())),
    concealedShare: () =>
      receivers.reduce((sum, { stats }) => sum + stats.concealedSamples / stats.totalSamplesReceived, 0) / CALLS,
  };
}

/** The floor for calls with no loss: as many sockets, which send a ready-made packet and drop what they receive. */
export async function openBareSockets(twoWay: TwoWay): Promise<Calls> {
  const sender = senderFor(twoWay);
  sender.write(frameOfSpeech(0, twoWay.sentRate));
  const datagram = Buffer.from(sender.pull(0) as Uint8Array);
  const sockets = Array.from({ length: CALLS }, () => createSocket('udp4', () => {}).bind(0, HOST));
  await Promise.all(sockets.map((socket) => once(socket, 'listening')));
  const ports = sockets.map((socket) => socket.address().port);
  return {
    tick() {
      sockets.forEach((socket, call) => socket.send(datagram, ports[call ^ 1], HOST));
      return setImmediate();
    },
    close: () => Promise.all(sockets.map((socket) => once(socket.close(), 'close'))),
  };
}

/** For each load, the microseconds of the process's CPU time that one call's tick takes. It closes them. */
export async function timeCalls(loads: readonly Calls[], ticks: number): Promise<number[]> {
  const runTicks = async (calls: Calls, count: number): Promise<number> => {
    const before = process.cpuUsage();
    for (let tick = 0; tick < count; tick++) await calls.tick();
    const { user, system } = process.cpuUsage(before);
    return user + system;
  };
  for (const calls of loads) await runTicks(calls, WARM_UP_TICKS);
  const turns = Math.ceil(ticks / TURN_TICKS);
  const totals = loads.map(() => 0);
  for (let turn = 0; turn < turns; turn++) {
    for (const [index, calls] of loads.entries()) totals[index] += await runTicks(calls, TURN_TICKS);
  }
  await Promise.all(loads.map((calls) => calls.close()));
  return totals.map((total) => total / (turns * TURN_TICKS * CALLS));
}

/** The title, the header and the rows of a table. 24 kHz is what speech synthesis commonly gives. */
export async function measureTwoWay(ticks: number): Promise<[string, string[], string[][]]> {
  const rows = [];
  for (const codec of ['g722', 'ilbc', 'pcmu'] as const) {
    for (const hasSockets of [false, true]) {
      const calls = await openCalls({ codec, sentRate: 24000, receivedRate: 16000, loss: 0.05, hasSockets });
      const [microseconds] = await timeCalls([calls], ticks);
      rows.push([
        `\`${codec}\``,
        hasSockets ? 'UDP on loopback' : 'None',
        `${(100 * calls.concealedShare()).toFixed(2)}%`,
        Math.round((1000 * PACKET_MS) / microseconds).toLocaleString('en'),
      ]);
    }
  }
  const title = 'Two-way calls on one thread: 24 kHz in, 16 kHz out, `auto` at 5% loss';
  return [title, ['Codec', 'Sockets', 'Concealed', 'Calls a core'], rows];
}
