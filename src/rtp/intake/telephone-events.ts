// RFC 4733: an event is sent as many reports with one timestamp and a growing duration, the last of them three times.
// Senders stray from that, so reports are joined by what no two presses of one key can do: overlap in time.
import { ticksBetween } from '../wire/datagram.js';
import type { Packet } from './packet.js';
import { recycle } from './packet-pool.js';
import type { RtpClock } from './placement.js';

export interface TelephoneEvent {
  /** The event's code. 0 to 15 are the keys. */
  code: number;
  /** `0` to `9`, `*`, `#` or `A` to `D`, if the code is a key. */
  digit: string | undefined;
  /** At its start, as much as has been reported. */
  durationMs: number;
  /** The tone's power, in decibels below 0 dBm0. */
  volume: number;
  /** The RTP timestamp of its start. */
  timestamp: number;
  /** When its first packet arrived. */
  arrivalMs: number;
}

export type EventListener = (event: TelephoneEvent) => void;

export const EVENT_REPORT_BYTES = 4;
/** As many are remembered, so that a payload that is sent again makes none twice. */
export const MAX_EVENTS_IN_A_PAYLOAD = 64;
const DIGITS = '0123456789*#ABCD';
const END_BIT = 0x80;
/** An event whose last packets were all lost has ended after this long. */
const TIMEOUT_MS = 500;
/** Section 2.5.1.3: a longer event goes on in a new segment, whose timestamp is this much later. */
const SEGMENT_TICKS = 0xffff;

interface Report {
  readonly code: number;
  readonly volume: number;
  readonly timestamp: number;
  readonly ticks: number;
  readonly isEnd: boolean;
  readonly isMarked: boolean;
  readonly index: number;
}

interface Press {
  readonly event: TelephoneEvent;
  readonly firstTicks: number;
  segmentTimestamp: number;
  /** The highest that its reports have had. `ticks` is the duration of its latest segment. */
  timestamp: number;
  ticks: number;
  index: number;
  hasEnd: boolean;
  updatedAtMs: number;
}

/** Tells of each event once when it has begun, and once when it has ended. One that lasts no time is none (2.3.5). */
export class TelephoneEvents {
  readonly #onStart: EventListener;
  readonly #onEnd: EventListener;
  readonly #recent: Press[] = [];
  #open: Press | undefined;
  /** The latest event packet outside the audio's numbering. One alone makes no event. */
  #lastStray: Packet | undefined;
  #otherSpeakerSsrc = -1;

  constructor(onStart: EventListener, onEnd: EventListener) {
    this.#onStart = onStart;
    this.#onEnd = onEnd;
  }

  /** Section 2.5.1.5: a payload may hold several events, each beginning where the last one ended. */
  add(packet: Packet): void {
    const { payload, index } = packet;
    for (let at = 0, timestamp = packet.timestamp >>> 0; at < payload.length; at += EVENT_REPORT_BYTES) {
      const ticks = (payload[at + 2] << 8) | payload[at + 3];
      if (at > 0 && ticks === 0) return;
      // Some senders set the end bit at the end of each full segment.
      const isEnd = (payload[at + 1] & END_BIT) !== 0 && ticks < SEGMENT_TICKS;
      const isMarked = packet.marker && at === 0;
      this.#take({ code: payload[at], volume: payload[at + 1] & 63, timestamp, ticks, isEnd, isMarked, index }, packet);
      timestamp = (timestamp + ticks) >>> 0;
    }
  }

  /**
   * Takes over a packet that has no place in the audio's sequence. Against section 2.1, SIPp and some gateways send
   * events with an SSRC or sequence numbers of their own. Those of a sender with other audio are not for this call.
   */
  addStray(packet: Packet, audio: { ssrc: number; clock: RtpClock }): void {
    if (packet.kind === 'audio' && packet.ssrc !== audio.ssrc) this.#otherSpeakerSsrc = packet.ssrc;
    if (packet.eventClockRate < 0 || (packet.ssrc === this.#otherSpeakerSsrc && packet.ssrc !== audio.ssrc)) {
      recycle(packet);
      return;
    }
    const previous = this.#lastStray;
    this.#lastStray = packet;
    packet.index = packet.sequenceNumber;
    packet.clock = audio.clock;
    if (previous?.ssrc === packet.ssrc && previous.payload[0] === packet.payload[0]) {
      const ticks = (packet.payload[2] << 8) | packet.payload[3];
      if (Math.abs(ticksBetween(previous.timestamp, packet.timestamp)) <= ticks) {
        this.add(previous);
        this.add(packet);
      }
    }
    if (previous) recycle(previous);
  }

  expire(nowMs: number): void {
    if (this.#open && nowMs - this.#open.updatedAtMs > TIMEOUT_MS) this.close();
  }

  close(): void {
    const open = this.#open;
    this.#open = undefined;
    if (open && open.event.durationMs > 0) this.#onEnd({ ...open.event });
  }

  #take(report: Report, packet: Packet): void {
    const press = this.#pressOf(report) ?? this.#begin(report, packet.arrivalMs);
    press.index = Math.max(press.index, report.index);
    press.updatedAtMs = packet.arrivalMs;
    const { event } = press;
    const segmentStartTicks = ticksBetween(event.timestamp, press.segmentTimestamp);
    if (segmentStartTicks > 0 && ticksBetween(press.segmentTimestamp, report.timestamp) < 0) return;

    if (ticksBetween(press.timestamp, report.timestamp) > 0) press.timestamp = report.timestamp;
    press.ticks = Math.max(press.ticks, report.ticks);
    const ticks = segmentStartTicks + press.ticks;
    press.hasEnd ||= report.isEnd && ticks > 0;
    if (press !== this.#open) return;

    const isStart = event.durationMs === 0 && ticks > 0;
    event.durationMs = ticks / (packet.eventClockRate / 1000 || packet.clock.ticksPerMs);
    if (isStart) this.#onStart({ ...event });
    if (press.hasEnd) this.close();
  }

  /** The press that a report is part of. If it begins a new segment of one, that is noted. */
  #pressOf(report: Report): Press | undefined {
    const presses = this.#recent.filter(({ event }) => event.code === report.code);
    const last = presses.at(-1);
    const known = presses.findLast(
      ({ event, timestamp }) =>
        ticksBetween(event.timestamp, report.timestamp) >= 0 && ticksBetween(report.timestamp, timestamp) >= 0,
    );
    if (known) {
      // Test tools replay one recording of a key, timestamp and all, under new sequence numbers.
      const isReplay = report.isMarked && !report.isEnd && report.index > known.index && known !== this.#open;
      return isReplay ? undefined : known;
    }
    if (!last || overlaps(last, report)) return last;
    if (!beginsSegment(last, report, last === this.#open)) return undefined;
    last.segmentTimestamp = report.timestamp;
    last.ticks = 0;
    return last;
  }

  #begin({ code, volume, timestamp, ticks, index }: Report, arrivalMs: number): Press {
    this.close();
    this.#open = {
      event: { code, digit: DIGITS[code], durationMs: 0, volume, timestamp, arrivalMs },
      firstTicks: ticks,
      segmentTimestamp: timestamp,
      timestamp,
      ticks,
      index,
      hasEnd: false,
      updatedAtMs: arrivalMs,
    };
    if (this.#recent.push(this.#open) > MAX_EVENTS_IN_A_PAYLOAD) this.#recent.shift();
    return this.#open;
  }
}

/** For a sender whose timestamps move on through a press: the report's duration reaches back to the one before it. */
function overlaps(press: Press, { timestamp, ticks, isEnd, isMarked, index }: Report): boolean {
  const step = ticksBetween(press.timestamp, timestamp);
  if (step < 0) return index < press.index && ticksBetween(timestamp, press.event.timestamp) <= press.firstTicks;
  if (press.hasEnd) return isEnd && !isMarked && ticks >= press.ticks && step < press.ticks;
  return step < SEGMENT_TICKS / 2 && (ticks > press.ticks ? step <= ticks : ticks === press.ticks && step < ticks);
}

/** The report begins just where the press has got to, or a whole segment on, whose last reports may have been lost. */
function beginsSegment(press: Press, { timestamp, isMarked }: Report, isOpen: boolean): boolean {
  const step = ticksBetween(press.timestamp, timestamp);
  if (press.hasEnd || step <= 0) return false;
  const isLong = step > SEGMENT_TICKS / 2 && step <= SEGMENT_TICKS + 1;
  if (isMarked) return isLong && step === press.ticks;
  return step === press.ticks || step === SEGMENT_TICKS || (isLong && isOpen);
}
