// Plays packets and audio through stream.c.
import { execFileSync } from 'node:child_process';
import { datagramOf } from '../../asterisk/support/calls.js';

/**
 * @typedef {import('../../asterisk/support/calls.js').Packet} Packet
 * @typedef {{ isStock?: boolean, codec?: string, frameMs?: number, vad?: boolean, plc?: boolean, prefetchMs?: number }} Settings
 */

export const STREAM_SOURCE = 'test/hosts/pjmedia/support/stream.c';
const [PACKET, AUDIO, TOTALS, CODEC, LOG] = [0, 1, 2, 3, 4];
/** The sound device asks for a frame this long after a punctual packet. */
const PHASE_MS = 5;
const TAIL_MS = 200;

/** @type {(kind: number, array?: ArrayBufferView) => Buffer} */
function message(kind, { buffer, byteOffset, byteLength } = new Uint8Array()) {
  const head = Buffer.from(Uint32Array.of(kind, byteLength).buffer);
  return Buffer.concat([head, Buffer.from(buffer, byteOffset, byteLength)]);
}

/**
 * Each packet arrives at its time. At each tick the stream gives a frame, and is given one of `spoken` while they last.
 * @param {string} program
 * @param {Settings} settings
 * @param {Packet[]} packets
 * @param {Int16Array[]} [spoken]
 */
export function runStream(program, settings, packets, spoken = []) {
  const { isStock = false, codec = 'g722', frameMs = 20, vad = false, plc = true, prefetchMs = -1 } = settings;
  const lastMs = packets.reduce((latest, { atMs }) => Math.max(latest, atMs), spoken.length * frameMs);
  const ticks = Array.from({ length: Math.ceil((lastMs + TAIL_MS) / frameMs) }, (_, n) => ({
    // The stream empties its buffer at its first tick, so that comes before any packet.
    atMs: (n - 1) * frameMs + PHASE_MS,
    bytes: Buffer.concat([message(AUDIO), ...(spoken[n - 1] ? [message(AUDIO, spoken[n - 1])] : [])]),
  }));
  const arrivals = packets.map((packet) => ({ atMs: packet.atMs, bytes: message(PACKET, datagramOf(packet)) }));
  const input = Buffer.concat([...arrivals, ...ticks].sort((a, b) => a.atMs - b.atMs).map(({ bytes }) => bytes));
  const args = [isStock ? 'stock' : 'voxmend', codec, frameMs, +vad, +plc, prefetchMs].map(String);

  /** @type {Buffer[][]} */
  const byKind = [[], [], [], [], []];
  for (let rest = execFileSync(program, args, { input, maxBuffer: 2 ** 28 }); rest.length > 0;) {
    const end = 8 + rest.readUInt32LE(4);
    byKind[rest.readUInt32LE(0)].push(rest.subarray(8, end));
    rest = rest.subarray(end);
  }
  const joined = (/** @type {Buffer[]} */ parts) => new Uint8Array(Buffer.concat(parts)).buffer;
  const [decodedMs, concealedMs, gapsWithNext, badPackets] = [...new BigUint64Array(joined(byKind[TOTALS]))].map(
    Number,
  );
  return {
    heard: new Int16Array(joined(byKind[AUDIO].slice(1))),
    sent: byKind[PACKET].map((datagram) => datagram.subarray(12)),
    totals: { decodedMs, concealedMs, gapsWithNext, badPackets },
    codecs: byKind[CODEC].map(String),
    log: byKind[LOG].map(String),
  };
}
