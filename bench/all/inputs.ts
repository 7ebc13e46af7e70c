// Files and captures of any length, made by repeating the speech.
import { closeSync, openSync, writeFileSync, writeSync } from 'node:fs';
import { createEncoder, type Codec } from 'voxmend';
import { WavWriter } from 'voxmend/recording';
import { RecordingResampler } from '../../dist/internal/index.js';
import { FRAME_MS, framesOf, seededRandom } from '../speed/signals.js';

const PACKETS_A_SECOND = 1000 / FRAME_MS;
const MAX_JITTER_MS = 8;
const G722_TYPE = 9;

/** A little-endian pcap file of Ethernet, and the headers of a record in it: pcap's, Ethernet's, IPv4's and UDP's. */
const FILE_HEADER = hex('d4c3b2a1 0200 0400 00000000 00000000 00000400 01000000');
const RECORD_HEADERS = hex(`00000000 00000000 00000000 00000000   020000000002 020000000001 0800
  45000000 00000000 40110000 00000000 00000000   0000 0000 0000 0000`);
const [FRAME_OFFSET, IP_OFFSET, UDP_OFFSET] = [16, 30, 50];
const FIRST_SECOND = 1_700_000_000;

function hex(text: string): Buffer {
  return Buffer.from(text.replace(/\s/g, ''), 'hex');
}

function payloadsOf(speech: Int16Array, codec: Codec): Uint8Array[] {
  const encoder = createEncoder({ codec, frameMs: FRAME_MS });
  return framesOf(speech, encoder.sampleRate).map((frame) => encoder.encodeFrame(frame));
}

/** Raw G.722 or G.711, or iLBC with its header. */
export function writeEncoded(path: string, speech: Int16Array, codec: Codec, seconds: number): void {
  const payloads = payloadsOf(speech, codec);
  const frames = Array.from({ length: PACKETS_A_SECOND * seconds }, (_, n) => payloads[n % payloads.length]);
  writeFileSync(path, Buffer.concat([Buffer.from(codec === 'ilbc' ? '#!iLBC20\n' : ''), ...frames]));
}

export function writePcm(path: string, speech: Int16Array, sampleRate: number, seconds: number): void {
  const samples = new RecordingResampler(16000, sampleRate).process(speech);
  const wav = new WavWriter(path, { sampleRate, channels: 1 });
  while (wav.seconds < seconds) wav.write(samples.subarray(0, sampleRate * seconds - wav.samples));
  wav.commit();
}

interface Party {
  readonly host: number[];
  readonly port: number;
}

function record(timeMs: number, from: Party, to: Party, ...parts: Uint8Array[]): Buffer {
  const bytes = Buffer.concat([RECORD_HEADERS, ...parts]);
  bytes.writeUInt32LE(FIRST_SECOND + Math.floor(timeMs / 1000), 0);
  bytes.writeUInt32LE(Math.floor(1000 * (timeMs % 1000)), 4);
  for (const offset of [8, 12]) bytes.writeUInt32LE(bytes.length - FRAME_OFFSET, offset);
  bytes.writeUInt16BE(bytes.length - IP_OFFSET, IP_OFFSET + 2);
  bytes.set([...from.host, ...to.host], IP_OFFSET + 12);
  [from.port, to.port, bytes.length - UDP_OFFSET].forEach((value, n) => bytes.writeUInt16BE(value, UDP_OFFSET + 2 * n));
  return bytes;
}

/** Each phone has a host of its own, and the PBX has one for all calls. */
function partiesOf(call: number): Party[] {
  return [
    { host: [10, 1, call >> 8, call & 255], port: 4000 },
    { host: [10, 0, 0, 1], port: 10000 + 2 * call },
  ];
}

function sip(timeMs: number, call: number, side: number, line: string, method: string): Buffer {
  const [from, to] = [partiesOf(call)[side], partiesOf(call)[1 - side]];
  const address = `IN IP4 ${from.host.join('.')}`;
  const media = [`m=audio ${from.port} RTP/AVP ${G722_TYPE}`, `a=rtpmap:${G722_TYPE} G722/8000`, ''];
  const sdp =
    method === 'INVITE' ? ['v=0', `o=- 1 1 ${address}`, 's=-', `c=${address}`, 't=0 0', ...media].join('\r\n') : '';
  const head = [
    line,
    `From: <sip:${call}@example.com>;tag=a`,
    `To: <sip:desk@example.com>${line.startsWith('INVITE') ? '' : ';tag=b'}`,
    `Call-ID: call-${call}`,
    `CSeq: ${method === 'BYE' ? 2 : 1} ${method}`,
    'Content-Type: application/sdp',
    `Content-Length: ${sdp.length}`,
  ];
  const text = Buffer.from([...head, '', sdp].join('\r\n'));
  return record(timeMs, { ...from, port: 5060 }, { ...to, port: 5060 }, text);
}

export interface Trunk {
  readonly calls: number;
  readonly seconds: number;
  readonly lostShare: number;
}

/** Two-way SIP calls in G.722 that all go on at once, with a little jitter. */
export function writeTrunk(path: string, speech: Int16Array, { calls, seconds, lostShare }: Trunk): void {
  const payloads = payloadsOf(speech, 'g722');
  const random = seededRandom(7);
  const descriptor = openSync(path, 'w');
  const writeEachCall = (make: (call: number) => Buffer): number =>
    writeSync(descriptor, Buffer.concat(Array.from({ length: calls }, (_, call) => make(call))));

  function rtp(stream: number, index: number, timeMs: number): Buffer {
    const parties = partiesOf(stream >> 1);
    const header = Buffer.of(0x80, G722_TYPE, ...Array<number>(10).fill(0));
    header.writeUInt16BE((index + 977 * stream) & 0xffff, 2);
    header.writeUInt32BE(160 * (index + 977 * stream), 4);
    header.writeUInt32BE(Math.imul(stream + 1, 0x9e3779b1) >>> 0, 8);
    const payload = payloads[(index + 53 * stream) % payloads.length];
    return record(timeMs, parties[stream & 1], parties[1 - (stream & 1)], header, payload);
  }

  writeSync(descriptor, FILE_HEADER);
  writeEachCall((call) => sip(0, call, 0, 'INVITE sip:desk@example.com SIP/2.0', 'INVITE'));
  writeEachCall((call) => sip(500, call, 1, 'SIP/2.0 200 OK', 'INVITE'));
  writeEachCall((call) => sip(510, call, 0, 'ACK sip:desk@example.com SIP/2.0', 'ACK'));
  for (let index = 0; index < PACKETS_A_SECOND * seconds; index++) {
    const arrivals = Array.from({ length: 2 * calls }, (_, stream) => ({ stream, lateMs: MAX_JITTER_MS * random() }))
      .filter(() => random() >= lostShare)
      .sort((one, other) => one.lateMs - other.lateMs);
    const records = arrivals.map(({ stream, lateMs }) => rtp(stream, index, 520 + FRAME_MS * index + lateMs));
    writeSync(descriptor, Buffer.concat(records));
  }
  writeEachCall((call) => sip(540 + 1000 * seconds, call, 0, 'BYE sip:desk@example.com SIP/2.0', 'BYE'));
  closeSync(descriptor);
}
