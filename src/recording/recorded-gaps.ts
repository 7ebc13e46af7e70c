// The gaps of a recording. It can look ahead, so it can tell a sender's pause from a network that stalled: after a
// stall the packets catch up with their timestamps, and after a pause they stay behind.
import type { Packet } from '../rtp/intake/packet.js';
import type { PacketQueue } from '../rtp/intake/packet-queue.js';
import { Placement } from '../rtp/intake/placement.js';
import { ANNOUNCED_PAUSE_MS, EARLY_LIMIT_MS, Spacing, timestampStepMs } from '../rtp/intake/timeline.js';

/** With no marker bit and an ordinary timestamp, a shorter wait could be a change of route. */
const UNANNOUNCED_PAUSE_MS = 500;
/** Bursts come unevenly, by up to this much. */
const LEAST_PAUSE_AFTER_BURST_MS = 60;
export const LOOKAHEAD_PACKETS = 512;
const LOOKAHEAD_MS = 5000;
/** Lateness is measured from the fastest of this many packets, so that it follows clock drift. */
const BASELINE_PACKETS = 100;

/**
 * How much of a packet's lateness those after it keep, or 0 if that is within `thresholdMs`. Unless a pause
 * `isAnnounced`, they must also come at the pace of speech.
 */
function lastingLatenessMs(
  packet: Packet,
  latenessMs: number,
  thresholdMs: number,
  following: PacketQueue,
  isAnnounced: boolean,
): number {
  let leastMs = latenessMs;
  let isPaced = false;
  let audioMs = packet.durationMs;
  for (let place = 0; place < Math.min(following.length, LOOKAHEAD_PACKETS) && leastMs > thresholdMs; place++) {
    const later = following.at(place);
    if (later.run !== packet.run) break;
    if (later.kind === 'soundless') continue;
    const waitedMs = later.arrivalMs - packet.arrivalMs;
    const stepMs = Math.max(timestampStepMs(packet, later), audioMs);
    audioMs += later.durationMs;
    const laterLatenessMs = latenessMs + waitedMs - stepMs;
    if (laterLatenessMs < -EARLY_LIMIT_MS) break;
    leastMs = Math.min(leastMs, laterLatenessMs);
    isPaced = waitedMs >= stepMs / 2;
    if (Math.min(waitedMs, stepMs) > LOOKAHEAD_MS) break;
  }
  return leastMs > thresholdMs && (isPaced || isAnnounced) ? leastMs : 0;
}

export class RecordedGaps {
  /** The latest packet that had sound. */
  readonly last = new Placement();
  /** The part of the latest gap that only the arrival times show. */
  untimedMs = 0;
  readonly #gap = new Spacing();
  #latenessMs = 0;
  #leastLatenessMs = Infinity;
  #packetsInBaseline = 0;
  /** When the audio since the last pause could have begun to arrive, and how much of it there is. */
  #spurt = { dueMs: 0, arrivalMs: 0, audioMs: 0 };

  /** Returns the time from the end of the last packet to `packet`, which then becomes the last. */
  advanceTo(packet: Packet, missingMs: number, following: PacketQueue): number {
    let gapMs = 0;
    let beginsSpurt = true;
    if (this.last.index > -Infinity) {
      const gap = this.#gap;
      gap.measure(this.last, this.#latenessMs, packet, missingMs);
      beginsSpurt = missingMs === 0 && gap.lengthMs > 0;
      if (beginsSpurt) this.#checkPauseAfterBurst(packet);
      if (packet.run.isWallClocked && missingMs === 0 && gap.lengthMs > 0) this.#checkTimedPause(packet, following);
      this.untimedMs = this.#untimedPauseMs(packet, following);
      gapMs = gap.lengthMs + this.untimedMs;
      this.#noteLateness(Math.max(0, gap.latenessMs - this.untimedMs));
    }
    const { arrivalMs, durationMs } = packet;
    if (beginsSpurt || this.untimedMs > 0)
      this.#spurt = { dueMs: arrivalMs - this.#latenessMs, arrivalMs, audioMs: durationMs };
    else this.#spurt.audioMs += gapMs + durationMs;
    this.last.copyFrom(packet);
    return gapMs;
  }

  /** Audio that came all at once takes its time to play. A pause after it can have only what is left of the wait. */
  #checkPauseAfterBurst(packet: Packet): void {
    const gap = this.#gap;
    const { dueMs, arrivalMs, audioMs } = this.#spurt;
    const wasBurst = this.last.arrivalMs - arrivalMs < (audioMs - this.last.durationMs) / 2;
    const roomMs = Math.max(0, packet.arrivalMs - dueMs - audioMs);
    if (!wasBurst || packet.run.isUnpaced || gap.lengthMs <= roomMs + gap.lengthMs / 4) return;
    gap.lengthMs = roomMs < LEAST_PAUSE_AFTER_BURST_MS ? 0 : Math.round(roomMs);
    gap.latenessMs = roomMs - gap.lengthMs;
  }

  /** A wall clock also stamps a stall of its sender. The packets after that catch up, and leave no room for a pause. */
  #checkTimedPause(packet: Packet, following: PacketQueue): void {
    const gap = this.#gap;
    const waitedMs = gap.lengthMs + gap.latenessMs;
    if (packet.run.isUnpaced || lastingLatenessMs(packet, waitedMs, gap.lengthMs / 2, following, true) > 0) return;
    gap.latenessMs = waitedMs;
    gap.lengthMs = 0;
  }

  /** A pause that only the arrival times show. */
  #untimedPauseMs(packet: Packet, following: PacketQueue): number {
    const { latenessMs, isTimed } = this.#gap;
    const isAnnounced = packet.marker || !isTimed;
    const thresholdMs = isAnnounced ? ANNOUNCED_PAUSE_MS : UNANNOUNCED_PAUSE_MS;
    if (latenessMs - this.#latenessMs <= thresholdMs) return 0;
    return lastingLatenessMs(packet, latenessMs, thresholdMs, following, isAnnounced);
  }

  #noteLateness(latenessMs: number): void {
    this.#latenessMs = latenessMs;
    this.#leastLatenessMs = Math.min(this.#leastLatenessMs, latenessMs);
    if (++this.#packetsInBaseline < BASELINE_PACKETS) return;
    this.#latenessMs -= this.#leastLatenessMs;
    this.#leastLatenessMs = Infinity;
    this.#packetsInBaseline = 0;
  }
}
