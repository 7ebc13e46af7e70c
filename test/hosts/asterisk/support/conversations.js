// Calls in which both parties talk, through each thing in Asterisk that takes their audio.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createDecoder, createEncoder } from 'voxmend';
import { inOrder, readSamples, sendInTime } from './calls.js';
import { answerAt, dial, openMedia } from './phone.js';
import { until } from './server.js';

/**
 * @typedef {import('./server.js').Asterisk} Asterisk
 * @typedef {import('./calls.js').Packet} Packet
 * @typedef {{ wide: Int16Array, narrow: Int16Array }} Speech At 16 and 8 kHz.
 * @typedef {{ party: 'caller' | 'callee' | 'mixed', sampleRate: number, pcm: Int16Array }} Track What became of a party.
 * @typedef {{ received: Buffer[], arrivalsMs: number[] }} Listener
 * @typedef {{ steps: string[], callee?: 'phone' | 'bot' | 'room', codec?: 'pcmu' | 'slin16', files?: Record<string, string> }} Consumer
 */

// Each call has a number, which is its caller ID, its callee's port, its mailbox and the name of its files.
const NUMBER = '${CALLERID(num)}';
const [FIRST_NUMBER, NUMBER_COUNT] = [6000, 3000];
const fileOf = (/** @type {string} */ name) => `\${FOLDER}/${NUMBER}${name}`;
const dialOut = (/** @type {string} */ endpoint, options = '') =>
  `Dial(PJSIP/${endpoint}/sip:127.0.0.1:${NUMBER},,${options})`;

/** @type {(format: string) => Consumer} */
function monitor(format) {
  const files = Object.fromEntries(['caller', 'callee', 'mixed'].map((party) => [party, `#-${party}.${format}`]));
  const [caller, callee, mixed] = Object.values(files).map((name) => fileOf(name.slice(1)));
  // S keeps the separate tracks in time on version 16, as later versions do anyway.
  return { steps: [`MixMonitor(${mixed},r(${caller})t(${callee})S)`, dialOut('g722')], callee: 'phone', files };
}

/** @type {Record<string, Consumer>} In `files`, # stands for the call's number. */
export const CONSUMERS = {
  'MixMonitor, 16 kHz': monitor('sln16'),
  'MixMonitor, 8 kHz': monitor('sln'),
  Record: { steps: ['Answer()', `Record(${fileOf('.sln16')},0,0,kq)`], files: { caller: '#.sln16' } },
  VoiceMail: {
    steps: ['Answer()', `VoiceMail(${NUMBER},s)`],
    files: { caller: 'voicemail/default/#/INBOX/msg0000.sln' },
  },
  ConfBridge: { steps: [`ConfBridge(${NUMBER})`], callee: 'room' },
  'Transcoding bridge': { steps: [dialOut('ulaw')], callee: 'phone', codec: 'pcmu' },
  // With a key feature on, the packets go through the channels and their hooks, and not straight from socket to socket.
  'Equal-codec bridge': { steps: [dialOut('g722', 't')], callee: 'phone' },
  'External media, ulaw': { steps: [`Dial(UnicastRTP/127.0.0.1:${NUMBER}/c(ulaw))`], callee: 'bot', codec: 'pcmu' },
  // This one only listens, since Asterisk takes no packets of a dynamic payload type from it.
  'External media, slin16': {
    steps: [`Dial(UnicastRTP/127.0.0.1:${NUMBER}/c(slin16))`],
    callee: 'bot',
    codec: 'slin16',
  },
};

const extensionOf = (/** @type {string} */ name) => `consumer${Object.keys(CONSUMERS).indexOf(name)}`;

/** Options for startAsterisk(). */
export const SETTINGS = {
  dialplan: Object.entries(CONSUMERS)
    .flatMap(([name, { steps }]) => [
      `exten => ${extensionOf(name)},1,${steps.join('\nsame => n,')}`,
      `exten => ${extensionOf(name)}buffered,1,Set(JITTERBUFFER(fixed)=60)\nsame => n,Goto(${extensionOf(name)},1)`,
    ])
    .join('\n'),
  files: {
    'confbridge.conf':
      '[default_user]\ntype=user\nquiet=yes\n[default_bridge]\ntype=bridge\ninternal_sample_rate=16000',
    'voicemail.conf': [
      '[general]\nformat=sln\nmaxsilence=0\n[default]',
      ...Array.from({ length: NUMBER_COUNT }, (_, n) => `${FIRST_NUMBER + n} => 1`),
    ].join('\n'),
  },
};

const HEADER_BYTES = 12;
/** How much later than the fastest a packet may reach a phone, and still be played. */
const PHONE_BUFFER_MS = 120;
const LATE_RUN = 10;
/** Behind their jitter buffers, servers send a few packets with timestamps that are hours off. A phone drops those. */
const STRAY_MS = 3000;
/** Asterisk answers a moment before it bridges, and Answer() waits half a second for media. */
const SETTLING_MS = 1500;
const HANG_UP_AFTER_MS = 60;

/** @type {(speech: Speech, codec: string, start: Partial<Packet>) => Packet[]} */
export function packetsOf({ wide, narrow }, name, start) {
  const codec = name === 'pcmu' ? name : 'g722';
  const [pcm, length] = codec === 'pcmu' ? [narrow, 160] : [wide, 320];
  const encoder = createEncoder({ codec });
  const payloads = Array.from({ length: pcm.length / length }, (_, n) =>
    encoder.encodeFrame(pcm.subarray(n * length, (n + 1) * length)),
  );
  return inOrder(payloads, { ...start, codec });
}

/**
 * Leaves out the packets that are too late. When many in a row are, the phone waits for them, and so plays the rest later.
 * @type {<Received extends { atMs: number, transitMs: number }>(packets: Received[]) => Received[]}
 */
function inTime(packets) {
  const fastestMs = Math.min(...packets.map(({ transitMs }) => transitMs));
  let addedMs = 0;
  return packets.flatMap((packet, n) => {
    const latenesses = packets.slice(n, n + LATE_RUN).map(({ transitMs }) => transitMs - fastestMs - addedMs);
    const leastMs = Math.min(...latenesses);
    const waits = latenesses.length === LATE_RUN && leastMs > PHONE_BUFFER_MS;
    if (waits) addedMs += 10 * Math.floor(leastMs / 10);
    return waits || latenesses[0] <= PHONE_BUFFER_MS ? [{ ...packet, atMs: packet.atMs + addedMs }] : [];
  });
}

/**
 * What a plain phone plays: each packet at its timestamp, and silence for those that are missing or too late.
 * @type {(listener: Listener, codec: string) => { sampleRate: number, pcm: Int16Array }}
 */
export function playOut({ received, arrivalsMs }, codec) {
  const [ticksPerMs, samplesPerMs] = [codec === 'slin16' ? 16 : 8, codec === 'pcmu' ? 8 : 16];
  const packets = received.map((datagram, n) => {
    const atMs = ((datagram.readUInt32BE(4) - received[0].readUInt32BE(4)) | 0) / ticksPerMs;
    return { atMs, transitMs: arrivalsMs[n] - atMs, payload: datagram.subarray(HEADER_BYTES) };
  });
  const usualMs = packets.map(({ transitMs }) => transitMs).sort((a, b) => a - b)[packets.length >> 1];
  const belonging = packets.filter(({ transitMs }) => Math.abs(transitMs - usualMs) < STRAY_MS);
  const played = inTime(belonging).sort((a, b) => a.atMs - b.atMs);
  const decoder = createDecoder({
    codec: codec === 'slin16' ? 'pcm' : codec === 'pcmu' ? codec : 'g722',
    concealment: 'silence',
  });
  /** @type {Int16Array[]} */
  const pieces = [];
  let endMs = played[0]?.atMs;
  for (const { atMs, payload } of played) {
    if (atMs < endMs - 5) continue;
    for (; endMs < atMs - 5; endMs += 10) pieces.push(new Int16Array(10 * samplesPerMs));
    const pcm = decoder.decodeFrame(codec === 'slin16' ? Buffer.from(payload).swap16() : payload).slice();
    pieces.push(pcm);
    endMs += pcm.length / samplesPerMs;
  }
  const bytes = Buffer.concat(pieces.map(({ buffer }) => new Uint8Array(buffer)));
  return { sampleRate: 1000 * samplesPerMs, pcm: new Int16Array(new Uint8Array(bytes).buffer) };
}

/** @type {(asterisk: Asterisk, number: number) => Promise<Awaited<ReturnType<typeof answerAt>>>} */
async function openBot(asterisk, number) {
  const media = await openMedia(asterisk, number);
  const bot = {
    ...media,
    port: 0,
    // It learns from the first packet where Asterisk is.
    send: (/** @type {Uint8Array} */ datagram) => void (bot.port && media.rtp.send(datagram, bot.port, '127.0.0.1')),
    close: () => void media.rtp.close(),
  };
  media.rtp.once('message', (_, { port }) => (bot.port = port));
  return bot;
}

let callCount = 0;

/**
 * Sets a call up, and gives a function that has both parties talk from a given time, hangs up, and gives their tracks.
 * `network` changes the caller's packets. The callee's all come on time, `lagMs` after the caller's.
 * @param {Asterisk} asterisk
 * @param {string} name One of CONSUMERS.
 * @param {{ speech: Speech[], network: (packets: Packet[]) => Packet[], isBuffered?: boolean, lagMs?: number }} options
 * @returns {Promise<(startMs: number) => Promise<Track[]>>}
 */
export async function prepareConversation(asterisk, name, { speech, network, isBuffered = false, lagMs = 7 }) {
  const { callee: kind, codec = 'g722', files } = CONSUMERS[name];
  const number = FIRST_NUMBER + (callCount++ % NUMBER_COUNT);
  const from = String(number);
  const answering =
    kind === 'bot'
      ? await openBot(asterisk, number)
      : kind === 'phone'
        ? await answerAt(asterisk, number, { codec: codec === 'pcmu' ? codec : 'g722' })
        : undefined;
  const caller = await dial(asterisk, extensionOf(name) + (isBuffered ? 'buffered' : ''), { from });
  const member = kind === 'room' ? await dial(asterisk, extensionOf(name), { from }) : undefined;
  const callee = answering ?? member;
  const said = network(packetsOf(speech[0], 'g722', { sequence: 40000, timestamp: 7_000_000 }));
  const replies = kind && codec !== 'slin16';
  const replied = replies
    ? packetsOf(speech[1], codec, { sequence: 9000, timestamp: 123_456_000, ssrc: 2, atMs: lagMs })
    : [];
  await sleep(SETTLING_MS);

  return async (startMs) => {
    await sleep(startMs - performance.now());
    // A conference sends silence from the start.
    for (const phone of callee ? [caller, callee] : []) phone.received.length = phone.arrivalsMs.length = 0;
    await Promise.all([sendInTime(caller, said, startMs), callee && sendInTime(callee, replied, startMs)]);
    await sleep(startMs + speech[0].wide.length / 16 + HANG_UP_AFTER_MS - performance.now());
    await Promise.all([caller.hangUp(), member?.hangUp()]);
    await sleep(SETTLING_MS);
    answering?.close();
    if (!files) {
      /** @type {Track[]} */
      const tracks = [{ party: 'caller', ...playOut(/** @type {Listener} */ (callee), codec) }];
      return replies ? [...tracks, { party: 'callee', ...playOut(caller, 'g722') }] : tracks;
    }
    await until(
      'the call to end',
      async () => !(await asterisk.cli('core show channels concise')).includes(`!${from}!`),
    );
    return Promise.all(
      Object.entries(files).map(async ([party, pattern]) => {
        const path = join(asterisk.folder, pattern.replace('#', from));
        await until(path, () => existsSync(path));
        const sampleRate = path.endsWith('16') ? 16000 : 8000;
        return { party: /** @type {Track['party']} */ (party), sampleRate, pcm: readSamples(path) };
      }),
    );
  };
}
