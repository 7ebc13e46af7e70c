// Builds calls as lists of packets, and runs them through the receiver and the recorder on simulated time.
import { RtpReceiver } from 'voxmend';
import { RtpRecorder } from '../../dist/internal/index.js';
import { concat, decodePackets, encodePackets, synthesise, vowel } from '../support/audio.js';

export const SSRC = 0x11223344;
export const PAYLOAD_TYPES = { 97: 'pcm', 99: 'ilbc', 100: 'red', 101: 'telephone-event' };
const TYPE_OF = { pcmu: 0, pcma: 8, g722: 9, pcm: 97, ilbc: 99 };
const RATE_OF = { pcmu: 8000, pcma: 8000, g722: 16000, pcm: 16000, ilbc: 8000 };
const SPEECH_SECONDS = 6;

export function datagramOf({ type, sequence, timestamp, ssrc = SSRC, marker = false, payload, datagram }) {
  if (datagram) return datagram;
  const bytes = Buffer.alloc(12 + payload.length);
  bytes[0] = 0x80;
  bytes[1] = type | (marker ? 0x80 : 0);
  bytes.writeUInt16BE(sequence & 0xffff, 2);
  bytes.writeUInt32BE(timestamp >>> 0, 4);
  bytes.writeUInt32BE(ssrc, 8);
  bytes.set(payload, 12);
  return bytes;
}

const payloadCache = new Map();

function speechPayloads(codec, packetMs) {
  const key = `${codec} ${packetMs}`;
  if (!payloadCache.has(key))
    payloadCache.set(key, encodePackets(codec, vowel(SPEECH_SECONDS, RATE_OF[codec]), packetMs));
  return payloadCache.get(key);
}

/** `count` packets of a sustained vowel, sent on time. */
export function talk(count, options = {}) {
  const { codec = 'g722', packetMs = 20, sequence = 1000, timestamp = 50000, atMs = 0, ssrc = SSRC } = options;
  const { payloads = speechPayloads(codec, packetMs), type = TYPE_OF[codec] } = options;
  const { ticksPerMs = codec === 'pcm' ? 16 : 8 } = options;
  return Array.from({ length: count }, (_, i) => ({
    type,
    ssrc,
    sequence: sequence + i,
    timestamp: timestamp + i * packetMs * ticksPerMs,
    atMs: atMs + i * packetMs,
    payload: payloads[i % payloads.length],
  }));
}

/** Adds to the fields of the packets from `start` on. */
export function shift(packets, start, changes) {
  return packets.map((packet, i) => {
    const shifted = Object.entries(changes).map(([field, change]) => [field, packet[field] + change]);
    return i < start ? packet : { ...packet, ...Object.fromEntries(shifted) };
  });
}

export function delay(packets, delayMsOf) {
  return packets.map((packet, i) => ({ ...packet, atMs: packet.atMs + delayMsOf(i) }));
}

export function without(packets, start, count = 1) {
  return packets.toSpliced(start, count);
}

export function eventPayload(code, durationTicks, isEnd) {
  return Uint8Array.of(code, (isEnd ? 0x80 : 0) | 10, durationTicks >> 8, durationTicks & 255);
}

/** Puts a key press in place of `count` packets of 20 ms. Its end is sent three times under one sequence number. */
export function withKey(packets, start, count, code) {
  const events = packets.slice(start, start + count).map((packet, i) => ({
    ...packet,
    type: 101,
    marker: i === 0,
    timestamp: packets[start].timestamp,
    payload: eventPayload(code, 160 * (i + 1), i === count - 1),
  }));
  return packets.toSpliced(start, count, ...events, events.at(-1), events.at(-1));
}

/** RFC 2198, as type 100: each packet also carries those that were sent these numbers of packets before it. */
export function withRedundancy(packets, distances = [1]) {
  return packets.map((packet, i) => {
    const copies = distances.flatMap((distance) => packets[i - distance] ?? []);
    const headers = copies.map(({ type, timestamp, payload }) => {
      const header = Buffer.alloc(4);
      header.writeUInt32BE(2 ** 31 + type * 2 ** 24 + (packet.timestamp - timestamp) * 1024 + payload.length);
      return header;
    });
    const blocks = [...copies, packet].map(({ payload }) => Uint8Array.from(payload));
    return { ...packet, type: 100, payload: Buffer.concat([...headers, Uint8Array.of(packet.type), ...blocks]) };
  });
}

/** G.711 packets of a tone, no two of which are alike. */
export function tone(count, hertz, options = {}) {
  const { packetMs = 20 } = options;
  const samples = synthesise(
    (count * packetMs) / 1000,
    8000,
    (time) => 8000 * Math.sin(2 * Math.PI * (hertz + 0.37) * time),
  );
  return talk(count, { codec: 'pcmu', payloads: encodePackets('pcmu', samples, packetMs), ...options });
}

export function plainDecode(packets, codec = 'g722', options = {}) {
  return decodePackets(
    { codec, ...options },
    packets.map(({ payload }) => payload),
  );
}

function inArrivalOrder(packets) {
  return packets.toSorted((a, b) => a.atMs - b.atMs);
}

function listening(options) {
  const events = [];
  const starts = [];
  const discontinuities = [];
  const warnings = [];
  const all = {
    payloadTypes: options.sdp ? undefined : PAYLOAD_TYPES,
    onTelephoneEvent: (event) => events.push(event),
    onTelephoneEventStart: (event) => starts.push(event),
    onWarning: (warning) => warnings.push(warning),
    onDiscontinuity: ({ reason }) => discontinuities.push(reason),
    ...options,
  };
  return { all, told: { events, starts, discontinuities, warnings } };
}

/**
 * Pulls on time from the first arrival until all is played, and for `tailMs` more. A packet's `before` is called with
 * the receiver, and one with a `frame` goes to `pushFrame`. `heard` is the audio from the first decoded frame on.
 */
export function play(packets, { tailMs = 0, ...options } = {}) {
  const { all, told } = listening(options);
  const receiver = new RtpReceiver(all);
  const arrivals = inArrivalOrder(packets);
  const frames = [];
  const delaysMs = [];
  const endMs = arrivals.at(-1).atMs + tailMs;
  for (let nowMs = arrivals[0].atMs, next = 0; next < arrivals.length || receiver.bufferedMs > 0 || nowMs < endMs;) {
    for (; arrivals[next]?.atMs <= nowMs; next++) {
      arrivals[next].before?.(receiver);
      const { frame, payload, atMs } = arrivals[next];
      if (frame) receiver.pushFrame(payload, frame, atMs);
      else receiver.push(datagramOf(arrivals[next]), atMs);
    }
    frames.push(receiver.pull(nowMs));
    delaysMs.push(receiver.stats.delayMs);
    nowMs += receiver.frameMs;
  }
  const kinds = frames.map(({ kind }) => kind);
  return {
    frames,
    kinds,
    delaysMs,
    ...told,
    stats: receiver.stats,
    heard: concat(frames.slice(kinds.findIndex((kind) => kind !== 'silence'))),
    maxDelayMs: delaysMs.reduce((a, b) => Math.max(a, b)),
    concealedMs: (1000 * receiver.stats.concealedSamples) / receiver.sampleRate,
    msOf: (kind) => receiver.frameMs * kinds.filter((each) => each === kind).length,
  };
}

export function record(packets, options = {}) {
  const { all, told } = listening(options);
  const blocks = [];
  const concealed = [];
  const recorder = new RtpRecorder({
    onAudio: (samples) => blocks.push(samples.slice()),
    onConcealed(first, count) {
      const last = concealed.at(-1);
      if (last && last[0] + last[1] === first) last[1] += count;
      else concealed.push([first, count]);
    },
    ...all,
  });
  for (const packet of inArrivalOrder(packets)) {
    packet.before?.(recorder);
    recorder.push(datagramOf(packet), packet.atMs);
  }
  recorder.end();
  const audio = concat(blocks);
  const { stats, sampleRate } = recorder;
  return { audio, concealed, ...told, stats, sampleRate, ms: (1000 * audio.length) / sampleRate };
}

/** The largest step from one sample to the next, which a click would raise. */
export function largestStep(samples) {
  return samples.reduce((largest, sample, n) => Math.max(largest, n > 0 ? Math.abs(sample - samples[n - 1]) : 0), 0);
}

export function peak(samples) {
  return samples.reduce((largest, sample) => Math.max(largest, Math.abs(sample)), 0);
}
