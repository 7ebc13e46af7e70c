// Tells apart the protocols that share a media port, and reads RTP headers (RFC 3550, section 5.1).

import { uint16, uint32 } from '../../formats/capture/layer.js';

export type DatagramKind = 'rtp' | 'rtcp' | 'stun' | 'dtls' | 'other';

export interface RtpHeader {
  payloadType: number;
  sequenceNumber: number;
  timestamp: number;
  ssrc: number;
  marker: boolean;
}

export const RTP_HEADER_BYTES = 12;
/** The first byte of RTP without padding, a header extension or CSRCs. */
export const VERSION_2_ALONE = 0x80;
const PADDING_BIT = 0x20;
const EXTENSION_BIT = 0x10;
const STUN_HEADER_BYTES = 20;
const DTLS_HEADER_BYTES = 13;
const RTCP_HEADER_BYTES = 4;

/** RFC 5761, section 4: RTCP's packet types are also RTP's types 64 to 95 with the marker bit. */
export function beginsLikeRtcp(datagram: Uint8Array, offset = 0): boolean {
  return datagram[offset] >> 6 === 2 && datagram[offset + 1] >= 192 && datagram[offset + 1] <= 223;
}

/** RFC 3550, appendix A.2: the lengths of its parts add up to that of the datagram. */
function isRtcp(datagram: Uint8Array): boolean {
  let offset = 0;
  while (offset + RTCP_HEADER_BYTES <= datagram.length && beginsLikeRtcp(datagram, offset)) {
    offset += RTCP_HEADER_BYTES + 4 * uint16(datagram, offset + 2);
  }
  return offset === datagram.length;
}

/** By the first byte (RFC 7983, section 7) and, for RTCP, by its lengths. */
export function classifyDatagram(datagram: Uint8Array): DatagramKind {
  if (datagram.length < RTCP_HEADER_BYTES) return 'other';
  const first = datagram[0];
  if (first >> 6 === 2) return isRtcp(datagram) ? 'rtcp' : 'rtp';
  if (first <= 3 && datagram.length >= STUN_HEADER_BYTES) return 'stun';
  if (first >= 20 && first <= 63 && datagram.length >= DTLS_HEADER_BYTES) return 'dtls';
  return 'other';
}

/** Past the CSRCs and the extension, whose elements are not read. It is past `payloadEnd` if they do not fit. */
export function payloadStart(datagram: Uint8Array): number {
  const offset = RTP_HEADER_BYTES + 4 * (datagram[0] & 15);
  if ((datagram[0] & EXTENSION_BIT) === 0) return offset;
  return offset + 4 + (offset + 4 <= datagram.length ? 4 * uint16(datagram, offset + 2) : 0);
}

/** Before the padding, whose last byte is its length. */
export function payloadEnd(datagram: Uint8Array): number {
  return datagram.length - (datagram[0] & PADDING_BIT ? datagram[datagram.length - 1] : 0);
}

/** Whether it is well-formed RTP. The few packets that could also be RTCP are left out. */
export function isRtp(datagram: Uint8Array): boolean {
  return datagram[0] >> 6 === 2 && !beginsLikeRtcp(datagram) && payloadStart(datagram) <= payloadEnd(datagram);
}

/** Fills in an object of the caller's, so that a busy server makes none for each packet. */
export function readHeader(datagram: Uint8Array, header: RtpHeader): void {
  header.payloadType = datagram[1] & 0x7f;
  header.marker = datagram[1] > 0x7f;
  header.sequenceNumber = uint16(datagram, 2);
  header.timestamp = uint32(datagram, 4);
  header.ssrc = uint32(datagram, 8);
}

/** A header, and where its payload lies in the datagram. */
export interface RtpPacket extends Readonly<RtpHeader> {
  readonly datagram: Uint8Array;
  readonly start: number;
  readonly end: number;
}

/** Returns nothing for a datagram that is not well-formed RTP. */
export function readRtp(datagram: Uint8Array): RtpPacket | undefined {
  const start = payloadStart(datagram);
  const end = payloadEnd(datagram);
  if (start > end || classifyDatagram(datagram) !== 'rtp') return undefined;
  const packet = { payloadType: 0, sequenceNumber: 0, timestamp: 0, ssrc: 0, marker: false, datagram, start, end };
  readHeader(datagram, packet);
  return packet;
}

/** From one 16-bit sequence number to another, by the shorter way round. */
export function sequenceStep(from: number, to: number): number {
  return ((to - from) << 16) >> 16;
}

/** From one 32-bit timestamp to another, by the shorter way round. */
export function ticksBetween(from: number, to: number): number {
  return (to - from) | 0;
}
