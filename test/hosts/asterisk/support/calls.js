// Sends RTP to Asterisk in real time, and reads what it made of it.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { dial, PAYLOAD_TYPES } from './phone.js';
import { until } from './server.js';

/**
 * @typedef {import('./server.js').Asterisk} Asterisk
 * @typedef {import('./phone.js').Call} Call
 * @typedef {import('./phone.js').Media} Media
 * @typedef {{ atMs: number, type: number, sequence: number, timestamp: number, ssrc: number, payload: Uint8Array }} Packet
 */

/**
 * The dialplan of an extension that runs `steps`, and then records the caller into a file named by its caller ID.
 * @type {(extension: string, steps?: string[], format?: string) => string}
 */
export const recorder = (extension, steps = [], format = 'sln16') =>
  [`exten => ${extension},1,Answer()`, ...steps, `Record(\${FOLDER}/\${CALLERID(num)}.${format},0,0,kq)`].join(
    '\nsame => n,',
  ) + '\n';

/** @type {(payloads: Uint8Array[], start?: Media & Partial<Packet>) => Packet[]} */
export function inOrder(
  payloads,
  { codec = 'g722', frameMs = 20, atMs = 0, sequence = 100, timestamp = 8000, ssrc = 1 } = {},
) {
  return payloads.map((payload, index) => ({
    atMs: atMs + index * frameMs,
    type: PAYLOAD_TYPES[codec],
    sequence: sequence + index,
    timestamp: timestamp + index * frameMs * 8,
    ssrc,
    payload,
  }));
}

/**
 * A key of 160 ms in ten packets, whose last report is sent three times (RFC 4733).
 * @type {(start: Omit<Packet, 'type' | 'payload'>) => Packet[]}
 */
export const keyPress = (start) =>
  [1, 2, 3, 4, 5, 6, 7, 8, 8, 8].map((step, n) => ({
    ...start,
    atMs: start.atMs + 20 * (step - 1),
    type: PAYLOAD_TYPES.event,
    sequence: start.sequence + n,
    payload: Uint8Array.of(5, step === 8 ? 0x8a : 0x0a, (160 * step) >> 8, 160 * step),
  }));

/** @type {(packet: Packet) => Buffer} */
export function datagramOf({ type, sequence, timestamp, ssrc, payload }) {
  const header = Buffer.from([0x80, type, ...Array(10).fill(0)]);
  header.writeUInt16BE(sequence % 2 ** 16, 2);
  header.writeUInt32BE(timestamp % 2 ** 32, 4);
  header.writeUInt32BE(ssrc, 8);
  return Buffer.concat([header, payload]);
}

/** @typedef {{ port: number, send: (datagram: Uint8Array) => void }} Sender */

/** @type {(sender: Sender, packets: Packet[], startMs?: number) => Promise<void>} */
export async function sendInTime(sender, packets, startMs = performance.now()) {
  for (const packet of packets.toSorted((a, b) => a.atMs - b.atMs)) {
    const waitMs = startMs + packet.atMs - performance.now();
    if (waitMs > 0) await sleep(waitMs);
    sender.send(datagramOf(packet));
  }
}

/** The module holds the packets after a gap for 70 ms, or longer if the machine has made some of them late. */
const HELD_MS = 300;

/**
 * Resolves once Asterisk has read the last packet, and has had time to pass it on.
 * @type {(asterisk: Asterisk, call: Sender, packets: Packet[]) => Promise<void>}
 */
export async function play(asterisk, call, packets) {
  await sendInTime(call, packets);
  const drained = new RegExp(`^ *\\d+: \\w+:0*${call.port.toString(16)} \\S+ \\S+ \\w+:0+ `, 'im');
  await sleep(10);
  await until('Asterisk to read its RTP', () => drained.test(readFileSync(`/proc/${asterisk.pid}/net/udp`, 'utf8')));
  await sleep(HELD_MS);
}

/** @type {(path: string) => Int16Array} */
export const readSamples = (path) => new Int16Array(new Uint8Array(readFileSync(path)).buffer);

let callCount = 0;

/**
 * Calls an extension that records, has `talk` send the audio, and gives the recording.
 * @param {Asterisk} asterisk
 * @param {string} extension
 * @param {Packet[] | ((call: Call) => Promise<void>)} talk
 * @param {Media} [media]
 */
export async function record(asterisk, extension, talk, media) {
  const from = `caller${++callCount}`;
  const call = await dial(asterisk, extension, { ...media, from });
  const paths = ['sln16', 'sln'].map((format) => join(asterisk.folder, `${from}.${format}`));
  const path = await until('the recording to start', () => paths.find(existsSync));
  await (Array.isArray(talk) ? play(asterisk, call, talk) : talk(call));
  await call.hangUp();
  await until('the call to end', async () => !(await asterisk.cli('core show channels concise')).includes(`!${from}!`));
  return readSamples(path);
}

/** @type {(asterisk: Asterisk, codec?: string) => Promise<Record<string, number>>} A row of `voxmend show stats`. */
export async function statsOf(asterisk, codec = 'g722') {
  const row = (await asterisk.cli('voxmend show stats')).split('\n').find((line) => line.startsWith(codec)) ?? '';
  const [decoders, audioS, concealedS, , gaps, withNext, dropped, bad] = row.split(/ +/).slice(2).map(parseFloat);
  return { decoders, audioS, concealedS, gaps, withNext, dropped, bad };
}
