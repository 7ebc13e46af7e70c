// What lies between two packets: nothing, loss or a pause. Live playout and recordings both ask here.
import { ticksBetween } from '../wire/datagram.js';
import type { Packet } from './packet.js';
import type { Placement } from './placement.js';

/** A step in the timestamps that misses the packet grid by no more than this leaves nothing out. */
const GRID_SLACK_MS = 10;
/** A packet that comes this much sooner than the fastest before it did not travel faster: its timestamp is wrong. */
export const EARLY_LIMIT_MS = 200;
/** A pause must show in the arrival times for at least half of what it has beyond this. */
const UNSEEN_PAUSE_MS = 30;
/** Arrival times that are not paced cannot show a pause, so one with a marker bit is believed up to this length. */
const UNPACED_PAUSE_MS = 10_000;
/** Timestamps or sequence numbers that are further than this from the arrival times have jumped. */
export const JUMP_MS = 1100;
/** With a marker bit, or with no timestamp to go by, a wait of this length is a pause and not jitter. */
export const ANNOUNCED_PAUSE_MS = 100;
export const DEFAULT_PACKET_MS = 20;

/** By the timestamps, from the start of one packet to the start of the other. */
export function timestampStepMs(from: Placement, to: Placement): number {
  return ticksBetween(from.timestamp, to.timestamp) / from.clock.ticksPerMs;
}

/** The part of a gap that `missing` packets account for. The rest is a pause. */
export function lostPartMs(gapMs: number, missing: number, packetMs: number): number {
  if (missing === 0) return 0;
  // Lost packets need not have been as long as their neighbours, and a short silence would stand out more.
  return gapMs <= (missing + 2) * packetMs ? gapMs : missing * packetMs;
}

/** By how much a gap in the timestamps may exceed the wait for the packet after it. */
function allowedEarlinessMs({ run, marker }: Packet, waitedMs: number, missingMs: number): number {
  if (run.isUnpaced) return marker ? UNPACED_PAUSE_MS : EARLY_LIMIT_MS;
  return missingMs > 0 ? EARLY_LIMIT_MS : Math.min(EARLY_LIMIT_MS, Math.max(0, waitedMs) + UNSEEN_PAUSE_MS);
}

/** The stretch from the end of one packet to the start of a later one. One object is measured again and again. */
export class Spacing {
  lengthMs = 0;
  /** How much longer the later packet took than the fastest, if the gap has this length. */
  latenessMs = 0;
  /** Whether the length is from the timestamps. If not, it is what the missing packets would have filled. */
  isTimed = false;

  /** `fromLatenessMs` is the lateness of `from`, and `missingMs` the usual length of the packets lost between. */
  measure(from: Placement, fromLatenessMs: number, to: Packet, missingMs: number): void {
    const waitedMs = fromLatenessMs + to.arrivalMs - from.arrivalMs - from.durationMs;
    const lostMs = to.run.isUnpaced ? missingMs : Math.min(missingMs, Math.max(0, waitedMs) + JUMP_MS);
    const claimedMs = from.run === to.run ? timestampStepMs(from, to) - from.durationMs : -Infinity;
    const earlyMs = allowedEarlinessMs(to, waitedMs, missingMs);
    this.isTimed = claimedMs >= -GRID_SLACK_MS && claimedMs <= Math.max(waitedMs + earlyMs, lostMs);
    if (!this.isTimed) this.lengthMs = lostMs;
    else this.lengthMs = claimedMs > (missingMs > 0 ? 0 : GRID_SLACK_MS) ? claimedMs : 0;
    this.latenessMs = waitedMs - this.lengthMs;
  }
}
