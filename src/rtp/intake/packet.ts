import type { Codec } from '../../codec/codecs.js';
import type { RtpHeader } from '../wire/datagram.js';
import { Placement } from './placement.js';

/** A `soundless` packet only takes up a sequence number: it is a DTMF event, is empty, or has an unknown type. */
export type PacketKind = 'audio' | 'noise' | 'soundless';

const NO_PAYLOAD = new Uint8Array(0);
/** Storage grows in steps of this, which has room for the headers before a payload too. */
const STORAGE_STEP_BYTES = 64;

/** The payload type of audio that did not come as RTP. */
export const FRAME_TYPE = -1;

/** A received packet with its own copy of the payload. */
export class Packet extends Placement implements RtpHeader {
  kind: PacketKind = 'soundless';
  ssrc = 0;
  sequenceNumber = 0;
  payloadType = 0;
  marker = false;
  /** Whether it is the redundant copy of a packet that has not arrived. It has the arrival time of its carrier. */
  isCopy = false;
  /** Whether simulated loss took it. It still shows how long the hole is, but it must not be played. */
  isDropped = false;
  /** Of audio. Linear samples are little-endian by now, however they came. */
  codec: Codec = 'pcmu';
  sampleRate = 8000;
  ilbcFrameMs: 20 | 30 = 30;
  /** Of a telephone event: its clock, 0 for that of the audio. -1 for other packets. */
  eventClockRate = -1;
  /** As received: only audio keeps all of it. */
  payloadBytes = 0;
  payload = NO_PAYLOAD;
  #storage = NO_PAYLOAD;
  #payloadStart = 0;

  get storageBytes(): number {
    return this.#storage.length;
  }

  /** Copies the headers too if they are short, since a view that left them out would cost more than they do. */
  keepPayload(bytes: Uint8Array, start = 0, end = bytes.length): void {
    const length = end - start;
    if (bytes.length > length + STORAGE_STEP_BYTES) return this.keepPayload(bytes.subarray(start, end));
    if (this.#storage.length < bytes.length) {
      this.#storage = new Uint8Array(STORAGE_STEP_BYTES * Math.ceil(bytes.length / STORAGE_STEP_BYTES));
      this.#payloadStart = -1;
    }
    this.#storage.set(bytes);
    if (start !== this.#payloadStart || length !== this.payload.length)
      this.payload = this.#storage.subarray(start, end);
    this.#payloadStart = start;
  }
}
