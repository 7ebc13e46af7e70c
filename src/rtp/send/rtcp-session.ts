// One call's RTCP (RFC 3550, section 6): what to report and when, and what the far end has reported. It has no socket.
import { isRtp, payloadEnd, payloadStart, readHeader, ticksBetween, type RtpHeader } from '../wire/datagram.js';
import { FIRST_DYNAMIC_TYPE } from '../wire/payload-types.js';
import {
  roundTripMs,
  writeRtcp,
  type Reception,
  type ReportBlock,
  type RtcpFields,
  type SenderInfo,
} from '../wire/rtcp.js';
import type { RtpSender } from './sender.js';

/** What the far end has received from us, with the names and units of W3C's `RTCRemoteInboundRtpStreamStats`. */
export interface RemoteInboundStats {
  /** Of our stream. */
  ssrc: number;
  /** When its latest report arrived, on the clock of `performance.now()`. */
  timestamp: number;
  packetsLost: number;
  /** From 0 to 1, between its last two reports. */
  fractionLost: number;
  /** In seconds. */
  jitter: number;
  /** The latest, in seconds. It is missing until the far end has answered one of our sender reports. */
  roundTripTime: number | undefined;
  totalRoundTripTime: number;
  roundTripTimeMeasurements: number;
}

/** What the far end has sent, as in W3C's `RTCRemoteOutboundRtpStreamStats`. */
export interface RemoteOutboundStats {
  ssrc: number;
  /** When its latest sender report arrived, on the clock of `performance.now()`. */
  timestamp: number;
  /** When that was sent, by the far end's clock, in milliseconds since 1970. */
  remoteTimestamp: number;
  packetsSent: number;
  bytesSent: number;
  reportsSent: number;
}

export interface RtcpStats {
  remoteInbound: RemoteInboundStats | undefined;
  remoteOutbound: RemoteOutboundStats | undefined;
}

export interface RtcpParties {
  readonly cname: string;
  /** The wall clock's time, in milliseconds since 1970, when the caller's clock was at 0. */
  readonly originMs: number;
  readonly receiver?: { readonly reception: Reception | undefined } | undefined;
  /** Without it, the stream's SSRC and clock rate are read from the packets that are sent. */
  readonly sender?: RtpSender | undefined;
}

/** How often to ask `isDue`, on average. It is also the interval while we send no RTP, so that short timeouts never fire. */
export const RTCP_TICK_MS = 1000;
/** With the wait for the next tick, this gives about the 5 s that section 6.2 recommends. */
const INTERVAL_MS = 4500;
/** Longer than any packet. */
const PAUSE_MS = 250;
const CLOCK_RATES = [8000, 16000, 24000, 32000, 44100, 48000];

const header: RtpHeader = { payloadType: 0, sequenceNumber: 0, timestamp: 0, ssrc: 0, marker: false };

/** Section 6.3.1: calls that began together must not report together. */
export function randomised(intervalMs: number): number {
  return intervalMs * (0.5 + Math.random());
}

/** What has been sent under one SSRC. */
class SentStream {
  packets = 0;
  bytes = 0;
  lastSentMs = -Infinity;
  /** The latest timestamp, and when it was first sent. A key press repeats one timestamp. */
  timestamp = 0;
  timestampMs = 0;
  /** Sums over the steps between packets of dynamic types, which show their clock rate. */
  ticks = 0;
  ticksMs = 0;

  constructor(readonly ssrc: number) {}

  add({ timestamp, payloadType }: RtpHeader, payloadBytes: number, nowMs: number): void {
    this.packets++;
    this.bytes += payloadBytes;
    this.lastSentMs = nowMs;
    if (this.packets > 1 && timestamp === this.timestamp) return;
    const isMeasured = this.packets > 1 && payloadType >= FIRST_DYNAMIC_TYPE;
    this.ticks = isMeasured ? this.ticks + ticksBetween(this.timestamp, timestamp) : 0;
    this.ticksMs = isMeasured ? this.ticksMs + nowMs - this.timestampMs : 0;
    this.timestamp = timestamp;
    this.timestampMs = nowMs;
  }

  /** Every static type that we have is at 8000 Hz. */
  get clockRate(): number {
    const measured = this.ticksMs > PAUSE_MS ? (1000 * this.ticks) / this.ticksMs : 0;
    return CLOCK_RATES.reduce((best, rate) => (Math.abs(rate - measured) < Math.abs(best - measured) ? rate : best));
  }
}

export class RtcpSession {
  /** Section 6.3.7: a party that has sent nothing must not say BYE. */
  hasSpoken = false;
  readonly #parties: RtcpParties;
  #sent: SentStream;
  #dueMs = -Infinity;
  /** When our last two reports were made, the earlier first. */
  #reportedAtMs = [-Infinity, -Infinity];
  #lastReception: Reception | undefined;
  #inbound: RemoteInboundStats | undefined;
  #outbound: RemoteOutboundStats | undefined;
  #theirShortNtpTime = 0;

  constructor(parties: RtcpParties) {
    this.#parties = parties;
    this.#sent = new SentStream(parties.sender?.stats.ssrc ?? Math.floor(Math.random() * 2 ** 32));
  }

  /** A snapshot. */
  get stats(): RtcpStats {
    return {
      remoteInbound: this.#inbound && { ...this.#inbound },
      remoteOutbound: this.#outbound && { ...this.#outbound },
    };
  }

  noteSent(datagram: Uint8Array, nowMs: number): void {
    if (!isRtp(datagram)) return;
    readHeader(datagram, header);
    if (header.ssrc !== this.#sent.ssrc) this.#sent = new SentStream(header.ssrc);
    this.#sent.add(header, payloadEnd(datagram) - payloadStart(datagram), nowMs);
    this.hasSpoken = true;
  }

  isDue(nowMs: number): boolean {
    return nowMs >= this.#dueMs || nowMs - this.#sent.lastSentMs > PAUSE_MS;
  }

  report(nowMs: number, isLeaving = false): Uint8Array {
    // Section 6.4: a party is a sender if it has sent RTP since its last report but one.
    const sent = this.#sent.lastSentMs > this.#reportedAtMs[0] ? this.#senderInfo(nowMs) : undefined;
    const reception = this.#parties.receiver?.reception;
    const blocks = reception ? [this.#blockOn(reception, nowMs)] : [];
    this.#lastReception = reception;
    this.#reportedAtMs = [this.#reportedAtMs[1], nowMs];
    this.#dueMs = nowMs + randomised(INTERVAL_MS);
    this.hasSpoken = true;
    return writeRtcp({ ssrc: this.#sent.ssrc, sent, blocks }, this.#parties.cname, isLeaving);
  }

  receive({ reports }: RtcpFields, nowMs: number): void {
    const heardSsrc = this.#parties.receiver?.reception?.ssrc;
    for (const { ssrc, sent, blocks } of reports) {
      const block = blocks.find((each) => each.ssrc === this.#sent.ssrc);
      if (block) this.#noteBlock(block, nowMs);
      if (!sent || ssrc !== (heardSsrc ?? ssrc)) continue;
      const { wallClockMs: remoteTimestamp, packetsSent, bytesSent } = sent;
      const reportsSent = this.#outbound?.ssrc === ssrc ? this.#outbound.reportsSent + 1 : 1;
      this.#outbound = { ssrc, timestamp: nowMs, remoteTimestamp, packetsSent, bytesSent, reportsSent };
      this.#theirShortNtpTime = sent.shortNtpTime;
    }
  }

  get #clockRate(): number {
    return this.#parties.sender?.format.clockRate ?? this.#sent.clockRate;
  }

  #senderInfo(nowMs: number): SenderInfo {
    const { timestamp, timestampMs, packets, bytes } = this.#sent;
    return {
      wallClockMs: this.#parties.originMs + nowMs,
      timestamp: timestamp + Math.round(((nowMs - timestampMs) * this.#clockRate) / 1000),
      packetsSent: packets,
      bytesSent: bytes,
    };
  }

  /** Appendix A.3. */
  #blockOn(reception: Reception, nowMs: number): ReportBlock {
    const { ssrc, packetsExpected, packetsLost, highestSequenceNumber, jitterTicks } = reception;
    const last = this.#lastReception?.startedAtMs === reception.startedAtMs ? this.#lastReception : undefined;
    const expected = packetsExpected - (last?.packetsExpected ?? 0);
    const fractionLost = expected > 0 ? (packetsLost - (last?.packetsLost ?? 0)) / expected : 0;
    const theirs = this.#outbound?.ssrc === ssrc ? this.#outbound : undefined;
    const lastSenderReport = theirs ? this.#theirShortNtpTime : 0;
    const delaySinceSenderReportMs = theirs ? nowMs - theirs.timestamp : 0;
    return {
      ssrc,
      fractionLost,
      packetsLost,
      highestSequenceNumber,
      jitterTicks,
      lastSenderReport,
      delaySinceSenderReportMs,
    };
  }

  #noteBlock(block: ReportBlock, nowMs: number): void {
    const { ssrc, packetsLost, fractionLost, jitterTicks } = block;
    const last = this.#inbound?.ssrc === ssrc ? this.#inbound : undefined;
    const tripMs = roundTripMs(block, this.#parties.originMs + nowMs);
    this.#inbound = {
      ssrc,
      timestamp: nowMs,
      packetsLost,
      fractionLost,
      jitter: jitterTicks / this.#clockRate,
      roundTripTime: tripMs === undefined ? last?.roundTripTime : tripMs / 1000,
      totalRoundTripTime: (last?.totalRoundTripTime ?? 0) + (tripMs ?? 0) / 1000,
      roundTripTimeMeasurements: (last?.roundTripTimeMeasurements ?? 0) + Number(tripMs !== undefined),
    };
  }
}
