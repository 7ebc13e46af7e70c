// Reads a payload into a packet, by what its payload type carries.
import { looksByteSwapped } from '../../codec/byte-order.js';
import {
  codecOf,
  ilbcMode,
  payloadDurationMs,
  readPayloadTypes,
  sampleRateOf,
  SUPPORTED_AUDIO,
  type AudioName,
  type PayloadFormat,
  type PayloadMap,
} from '../wire/payload-types.js';
import type { Notices } from './notices.js';
import type { Packet } from './packet.js';
import { EVENT_REPORT_BYTES, MAX_EVENTS_IN_A_PAYLOAD } from './telephone-events.js';

const STATIC_MAP = readPayloadTypes({});
/** The level and 16 reflection coefficients. */
const MAX_NOISE_BYTES = 17;
/** Linear payloads are looked at until this many have come, and this many more must look swapped than not. */
const MAX_BYTE_ORDER_PACKETS = 500;
const SWAPPED_PACKETS_TO_WARN = 10;
/** With no audio between them. Few keys are held for as long. */
const UNMAPPED_PACKETS_TO_WARN = 50;

function swapBytes(bytes: Uint8Array): void {
  for (let at = 0; at < bytes.length; at += 2) {
    const high = bytes[at];
    bytes[at] = bytes[at + 1];
    bytes[at + 1] = high;
  }
}

export class PayloadReader {
  /** Of the latest iLBC that was accepted. */
  ilbcFrameMs: 20 | 30 = 30;
  readonly #notices: Notices;
  #formats = STATIC_MAP;
  /** The type that was asked for last, as nearly every packet of a call has the same. */
  #lastType = -1;
  #lastFormat: Readonly<PayloadFormat> | undefined;
  #unmappedPackets = 0;
  #linearPackets = 0;
  #swappedLead = 0;

  constructor(notices: Notices) {
    this.#notices = notices;
  }

  setFormats(formats: PayloadMap): void {
    this.#formats = formats;
    this.#lastType = -1;
  }

  formatOf(payloadType: number): Readonly<PayloadFormat> | undefined {
    if (payloadType !== this.#lastType) this.#lastFormat = this.#formats.get(payloadType);
    this.#lastType = payloadType;
    return this.#lastFormat;
  }

  /** An `unknown` payload makes a soundless packet. One that is `impossible` for its type makes nothing. */
  read(
    packet: Packet,
    payloadType: number,
    bytes: Uint8Array,
    start: number,
    end: number,
  ): 'read' | 'unknown' | 'impossible' {
    const format = this.formatOf(payloadType);
    const length = end - start;
    packet.kind = 'soundless';
    packet.durationMs = 0;
    packet.eventClockRate = -1;
    if (!format) return this.#noteUnmapped(payloadType);
    const { name, clockRate } = format;
    if (name === 'unsupported') {
      const what = `payload type ${payloadType} is ${format.encoding ?? 'a format'}, which is not supported`;
      this.#notices.warn('payload-type', `${what}. ${SUPPORTED_AUDIO}`);
      return 'unknown';
    }
    if (length === 0) return 'read';
    // Redundancy has been unwrapped by now, so this is redundancy within redundancy.
    if (name === 'red') return 'impossible';

    if (name === 'telephone-event') {
      if (length < EVENT_REPORT_BYTES) return 'impossible';
      const reports = length % EVENT_REPORT_BYTES === 0 ? length / EVENT_REPORT_BYTES : 1;
      packet.eventClockRate = clockRate ?? 0;
      packet.keepPayload(bytes, start, start + EVENT_REPORT_BYTES * Math.min(reports, MAX_EVENTS_IN_A_PAYLOAD));
    } else if (name === 'cn') {
      packet.kind = 'noise';
      packet.keepPayload(bytes, start, Math.min(end, start + MAX_NOISE_BYTES));
    } else {
      packet.sampleRate = sampleRateOf(name, clockRate);
      if (!this.readAudio(packet, name, format.frameMs, bytes, start, end)) return 'impossible';
    }
    return 'read';
  }

  /** For a packet that has its `sampleRate`. Returns false if the payload's length is impossible. */
  readAudio(
    packet: Packet,
    name: AudioName,
    frameMs: 20 | 30 | undefined,
    bytes: Uint8Array,
    start: number,
    end: number,
  ): boolean {
    this.#unmappedPackets = 0;
    packet.kind = 'audio';
    packet.eventClockRate = -1;
    packet.codec = codecOf(name);
    if (name === 'ilbc') packet.ilbcFrameMs = ilbcMode(end - start, frameMs ?? this.ilbcFrameMs);
    packet.durationMs = payloadDurationMs(packet.codec, packet.sampleRate, end - start, packet.ilbcFrameMs);
    if (packet.durationMs === 0) return false;
    packet.keepPayload(bytes, start, end);
    if (name === 'l16') swapBytes(packet.payload);
    if (packet.codec === 'pcm' && this.#linearPackets < MAX_BYTE_ORDER_PACKETS) this.#checkByteOrder(packet, name);
    return true;
  }

  #noteUnmapped(payloadType: number): 'unknown' {
    if (++this.#unmappedPackets === UNMAPPED_PACKETS_TO_WARN) {
      this.#notices.warn(
        'payload-type',
        `payload type ${payloadType} is not played, since payloadTypes or sdp does not name it`,
      );
    }
    return 'unknown';
  }

  #checkByteOrder(packet: Packet, name: AudioName): void {
    this.#linearPackets++;
    this.#swappedLead = Math.max(0, this.#swappedLead + (looksByteSwapped(packet.payload) ? 1 : -1));
    if (this.#swappedLead < SWAPPED_PACKETS_TO_WARN) return;
    const advice = name === 'pcm' ? 'big-endian, name it l16' : 'little-endian, name it pcm';
    this.#notices.warn('byte-order', `the ${name} audio looks like noise from swapped bytes. If it is ${advice}`);
  }
}
