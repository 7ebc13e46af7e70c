// Reads and writes RTCP (RFC 3550, section 6): sender reports, receiver reports and BYE. CNAMEs are only written.
//
//   | version: 2 | padding: 1 | count: 5 | packet type: 8 | length in words, less one: 16 |    begins each packet
import { classifyDatagram } from './datagram.js';

/** What a party has received of one stream (section 6.4.1). */
export interface ReportBlock {
  /** Of the stream that is reported on. */
  readonly ssrc: number;
  /** The share that was lost since the last report, from 0 to 255/256. */
  readonly fractionLost: number;
  /** Since the stream began. Duplicates lower it, and can make it negative. */
  readonly packetsLost: number;
  /** The highest sequence number, with the count of its wraps in the upper 16 bits. */
  readonly highestSequenceNumber: number;
  /** Interarrival jitter, in ticks of the stream's RTP clock. */
  readonly jitterTicks: number;
  /** The `shortNtpTime` of the stream's last sender report, or 0 if none has come. */
  readonly lastSenderReport: number;
  /** How long before this report that one arrived. */
  readonly delaySinceSenderReportMs: number;
}

/** What a receiver knows of the stream that it follows, for its report block. A restart begins the counts anew. */
export interface Reception extends Pick<ReportBlock, 'ssrc' | 'packetsLost' | 'highestSequenceNumber' | 'jitterTicks'> {
  readonly startedAtMs: number;
  readonly packetsExpected: number;
}

/** What a party has sent. */
export interface SenderInfo {
  /** The sender's wall clock, in milliseconds since 1970. */
  readonly wallClockMs: number;
  /** The same instant on the stream's RTP clock. */
  readonly timestamp: number;
  readonly packetsSent: number;
  /** Of payloads. */
  readonly bytesSent: number;
}

/** A sender report if it has `sent`, and otherwise a receiver report. */
export interface RtcpReport {
  /** Of the party that reports. */
  readonly ssrc: number;
  readonly sent?: SenderInfo | undefined;
  readonly blocks: readonly ReportBlock[];
}

export interface ParsedReport extends RtcpReport {
  /** `shortNtpTime` is the middle 32 bits of the report's time, by which a report block refers to it. */
  readonly sent?: (SenderInfo & { readonly shortNtpTime: number }) | undefined;
}

export interface RtcpFields {
  readonly reports: readonly ParsedReport[];
  /** The SSRCs that say BYE. */
  readonly leaving: readonly number[];
}

const SENDER_REPORT = 200;
const RECEIVER_REPORT = 201;
const SOURCE_DESCRIPTION = 202;
const BYE = 203;
const CNAME_ITEM = 1;
const HEADER_BYTES = 4;
const SSRC_BYTES = 4;
const SENDER_INFO_BYTES = 20;
const BLOCK_BYTES = 24;
/** NTP counts its seconds from 1900. */
const NTP_SECONDS_AT_1970 = 2_208_988_800;
/** Short times have 16 bits of seconds and 16 of fraction. */
const SHORT_UNITS_PER_MS = 65.536;
const MAX_PACKETS_LOST = 2 ** 23 - 1;

/** Seconds and their fraction, as two words. */
function ntpTimeOf(wallClockMs: number): [number, number] {
  const seconds = Math.floor(wallClockMs / 1000);
  return [(seconds + NTP_SECONDS_AT_1970) >>> 0, (((wallClockMs - 1000 * seconds) / 1000) * 2 ** 32) >>> 0];
}

/** Section 6.4.1: the time from our sender report to the block that answers it, less the far end's wait. */
export function roundTripMs(block: ReportBlock, arrivalWallClockMs: number): number | undefined {
  if (block.lastSenderReport === 0) return undefined;
  const [seconds, fraction] = ntpTimeOf(arrivalWallClockMs);
  const elapsed = (((seconds << 16) | (fraction >>> 16)) - block.lastSenderReport) | 0;
  const tripMs = elapsed / SHORT_UNITS_PER_MS - block.delaySinceSenderReportMs;
  // Rounding at the far end can take a short trip just below zero. Anything lower is no measurement.
  return tripMs > -10 ? Math.max(0, tripMs) : undefined;
}

function readSenderInfo(view: DataView, offset: number): ParsedReport['sent'] {
  const seconds = (view.getUint32(offset) - NTP_SECONDS_AT_1970) >>> 0;
  return {
    wallClockMs: 1000 * (seconds + view.getUint32(offset + 4) / 2 ** 32),
    shortNtpTime: view.getUint32(offset + 2),
    timestamp: view.getUint32(offset + 8),
    packetsSent: view.getUint32(offset + 12),
    bytesSent: view.getUint32(offset + 16),
  };
}

function readBlock(view: DataView, offset: number): ReportBlock {
  return {
    ssrc: view.getUint32(offset),
    fractionLost: view.getUint8(offset + 4) / 256,
    packetsLost: (view.getInt32(offset + 4) << 8) >> 8,
    highestSequenceNumber: view.getUint32(offset + 8),
    jitterTicks: view.getUint32(offset + 12),
    lastSenderReport: view.getUint32(offset + 16),
    delaySinceSenderReportMs: view.getUint32(offset + 20) / SHORT_UNITS_PER_MS,
  };
}

function readReport(body: DataView, count: number, isSenders: boolean): ParsedReport | undefined {
  const blocksStart = SSRC_BYTES + (isSenders ? SENDER_INFO_BYTES : 0);
  if (blocksStart + count * BLOCK_BYTES > body.byteLength) return undefined;
  return {
    ssrc: body.getUint32(0),
    sent: isSenders ? readSenderInfo(body, SSRC_BYTES) : undefined,
    blocks: Array.from({ length: count }, (_, place) => readBlock(body, blocksStart + place * BLOCK_BYTES)),
  };
}

/**
 * Returns nothing unless the lengths of the packets add up to that of the datagram (appendix A.2), which SRTCP's never
 * do. A packet of another type, or one that is too short for its count, is passed over.
 */
export function parseRtcp(datagram: Uint8Array): RtcpFields | undefined {
  if (classifyDatagram(datagram) !== 'rtcp') return undefined;
  const reports: ParsedReport[] = [];
  const leaving: number[] = [];
  for (let offset = 0; offset < datagram.length;) {
    const [count, type] = [datagram[offset] & 31, datagram[offset + 1]];
    const length = 4 * ((datagram[offset + 2] << 8) | datagram[offset + 3]);
    offset += HEADER_BYTES + length;
    const body = new DataView(datagram.buffer, datagram.byteOffset + offset - length, length);
    if (type === SENDER_REPORT || type === RECEIVER_REPORT) {
      const report = readReport(body, count, type === SENDER_REPORT);
      if (report) reports.push(report);
    } else if (type === BYE && count * SSRC_BYTES <= length) {
      for (let place = 0; place < count; place++) leaving.push(body.getUint32(place * SSRC_BYTES));
    }
  }
  return { reports, leaving };
}

function packetOf(type: number, count: number, words: readonly number[]): number[] {
  return [0x80000000 | (count << 24) | (type << 16) | words.length, ...words];
}

function wordsOfBlock(block: ReportBlock): number[] {
  const fraction = Math.max(0, Math.min(255, Math.floor(256 * block.fractionLost)));
  const lost = Math.max(-MAX_PACKETS_LOST - 1, Math.min(MAX_PACKETS_LOST, block.packetsLost));
  const delay = Math.round(block.delaySinceSenderReportMs * SHORT_UNITS_PER_MS);
  const { ssrc, highestSequenceNumber, jitterTicks, lastSenderReport } = block;
  return [ssrc, (fraction << 24) | (lost & 0xffffff), highestSequenceNumber, jitterTicks, lastSenderReport, delay];
}

function wordsOfCname(cname: string): number[] {
  const bytes = [CNAME_ITEM, cname.length, ...Array.from(cname, (character) => character.charCodeAt(0)), 0];
  const words = new Array<number>(Math.ceil(bytes.length / 4)).fill(0);
  bytes.forEach((byte, place) => (words[place >> 2] |= byte << (24 - 8 * (place & 3))));
  return words;
}

/** A compound packet (section 6.1): a report of up to 31 blocks, a CNAME of up to 255 ASCII characters, and perhaps BYE. */
export function writeRtcp({ ssrc, sent, blocks }: RtcpReport, cname: string, isLeaving = false): Uint8Array {
  const senderInfo = sent ? [...ntpTimeOf(sent.wallClockMs), sent.timestamp, sent.packetsSent, sent.bytesSent] : [];
  const reportWords = [ssrc, ...senderInfo, ...blocks.flatMap(wordsOfBlock)];
  const words = [
    ...packetOf(sent ? SENDER_REPORT : RECEIVER_REPORT, blocks.length, reportWords),
    ...packetOf(SOURCE_DESCRIPTION, 1, [ssrc, ...wordsOfCname(cname)]),
    ...(isLeaving ? packetOf(BYE, 1, [ssrc]) : []),
  ];
  const view = new DataView(new ArrayBuffer(4 * words.length));
  words.forEach((word, place) => view.setUint32(4 * place, word));
  return new Uint8Array(view.buffer);
}
