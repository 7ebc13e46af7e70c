// The SIP, RTP and RTCP of calls between places such as '10.0.0.1:4000', as the records of a capture.
import { rtp, sdp } from '../formats/frames.js';
import { seededRandom } from '../support/audio.js';
import { datagramAt } from './calls.js';

const hostOf = (place) => place.split(':')[0];
const portOf = (place) => Number(place.split(':')[1]);
const random = seededRandom(1);
const NOISE = new Uint8Array(65_536).map(() => 256 * random());
const blanks = new Map();

/** RTCP has a `portOffset` of 1. */
export function sendTo(ms, from, to, body, portOffset = 0) {
  const ports = [from, to].map((place) => portOf(place) + portOffset);
  return datagramAt(ms, Buffer.from(body), { from: hostOf(from), to: hostOf(to), ports });
}

/** It copies a frame that it has built before, since a busy capture has millions. */
export function sendRtp(ms, from, to, { ssrc, sequence, timestamp, marker, payloadType = 0 }, payload) {
  const key = `${from} ${to} ${payload.length}`;
  if (!blanks.has(key)) blanks.set(key, sendTo(0, from, to, rtp({ sequence: 0, timestamp: 0, payload })));
  const { timeMs, bytes: blank } = blanks.get(key);
  const bytes = Buffer.from(blank);
  const start = bytes.length - payload.length - 12;
  bytes[start + 1] = payloadType | (marker ? 0x80 : 0);
  bytes.writeUInt16BE(sequence & 0xffff, start + 2);
  bytes.writeUInt32BE(timestamp >>> 0, start + 4);
  bytes.writeUInt32BE(ssrc, start + 8);
  bytes.set(payload, start + 12);
  return { timeMs: timeMs + ms, bytes };
}

/** Each method adds messages to `records`. `hosts` are places on the caller's host and the called party's. */
export class SipCall {
  records = [];
  #reinvites = 0;

  constructor(id, { caller = 'alice', callee = 'bob', hosts, formats = { 0: 'PCMU/8000' }, profile }) {
    Object.assign(this, { id, caller, callee, hosts, formats, profile });
  }

  invite(ms, place) {
    return this.#send(ms, 0, `INVITE sip:${this.callee}@example.com SIP/2.0`, '1 INVITE', { place, tag: '' });
  }

  respond(ms, status, place, tag) {
    return this.#send(ms, 1, `SIP/2.0 ${status}`, '1 INVITE', { place, tag });
  }

  /** From the called party. */
  reinvite(ms, place, callersPlace, direction, status = '200 OK') {
    const sequence = `${++this.#reinvites} INVITE`;
    this.#send(ms, 1, `INVITE sip:${this.caller}@example.com SIP/2.0`, sequence, { place, direction, isCallees: true });
    return this.#send(ms + 5, 0, `SIP/2.0 ${status}`, sequence, { place: callersPlace, direction, isCallees: true });
  }

  bye(ms, tag) {
    return this.#send(ms, 0, `BYE sip:${this.callee}@example.com SIP/2.0`, '2 BYE', { tag });
  }

  #send(ms, sender, startLine, sequence, { place, direction, tag = this.callee, isCallees }) {
    const parties = [
      `<sip:${this.caller}@example.com>;tag=${this.caller}`,
      `<sip:${this.callee}@example.com>${tag && `;tag=${tag}`}`,
    ];
    const [from, to] = isCallees ? parties.reverse() : parties;
    const body = place
      ? `${sdp(hostOf(place), portOf(place), this.formats, this.profile)}a=${direction ?? 'sendrecv'}\r\n`
      : '';
    const head = [
      startLine,
      `From: ${from}`,
      `To: ${to}`,
      `Call-ID: ${this.id}`,
      `CSeq: ${sequence}`,
      `Content-Length: ${body.length}`,
    ];
    const [source, destination] = [sender, 1 - sender].map((party) => `${hostOf(this.hosts[party])}:5060`);
    this.records.push(sendTo(ms, source, destination, [...head, '', body].join('\r\n')));
    return this;
  }
}

export const answered = (ms, callers, callees, { id = 'one', ...options } = {}) =>
  new SipCall(id, { hosts: [callers, callees], ...options }).invite(ms, callers).respond(ms + 50, '200 OK', callees);

/** Packets of 20 ms whose numbers follow the clock, so that an SSRC runs on. `n` counts them from the time 0. */
export function flow(ssrc, from, to, startMs, endMs, options = {}) {
  const { isLost, delayMs, ticksOf = (n) => 160 * n, isMarked, payloadType, bytes = 160, voice = ssrc } = options;
  const records = [];
  for (let n = Math.ceil(startMs / 20); 20 * n < endMs; n++) {
    const start = (61 * n + 20_011 * voice) % 65_000;
    const payload = NOISE.subarray(start, start + bytes);
    const header = {
      ssrc,
      sequence: options.sequenceOf?.(n) ?? n,
      timestamp: ticksOf(n),
      marker: isMarked?.(n),
      payloadType,
    };
    if (!isLost?.(n)) records.push(sendRtp(20 * n + (delayMs?.(n) ?? 0), from, to, header, payload));
  }
  return records;
}
