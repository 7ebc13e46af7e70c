// What the listener really missed. Concealment cannot tell: it also fills the start of a pause, and stops early in a
// long outage. Only the packet that ends a hole shows what the hole was.
import type { LossSpan } from '../intake/ledger.js';
import type { Packet } from '../intake/packet.js';
import type { Placement } from '../intake/placement.js';
import { ANNOUNCED_PAUSE_MS, lostPartMs } from '../intake/timeline.js';
import { ticksBetween } from '../wire/datagram.js';
import { NEGLIGIBLE_GAP_MS } from './operation.js';

/** What playout made of the time between two packets. */
export interface Hole {
  /** When it began, on the clock of `pull`. */
  readonly atMs: number;
  /** How many packets were not played, and how long such a packet usually is. */
  readonly packets: number;
  readonly packetMs: number;
  /** How much concealment, comfort noise or silence was played in their place. */
  readonly filledMs: number;
  /** By how much the delay of the audio after it is above the target. */
  readonly behindMs: number;
}

/** The loss between the packet that was `played` last and the `next`, or undefined if the sender only paused. */
export function lossBetween(played: Placement, next: Packet, hole: Hole): LossSpan | undefined {
  const { atMs, packets, packetMs, filledMs, behindMs } = hole;
  const gapMs = Math.max(0, next.positionMs - (played.positionMs + played.durationMs));
  const lostMs = lostPartMs(gapMs, packets, packetMs);
  // Waiting in a pause holds nothing up. The sender shows one by its timestamps, or by a marker after a wait.
  const sentGapMs = ticksBetween(played.timestamp, next.timestamp) / next.clock.ticksPerMs - played.durationMs;
  const isPause = Math.abs(sentGapMs - lostMs) > packetMs / 2 || (next.marker && gapMs > lostMs);
  // A long wait that it did not show was a stall only if what it held back has come in a rush, and is now behind.
  const isMute = lostMs === 0 && gapMs > ANNOUNCED_PAUSE_MS && behindMs <= ANNOUNCED_PAUSE_MS;
  const isHeldUp = !isPause && !isMute && next.kind === 'audio' && played.durationMs > 0;
  const lateMs = isHeldUp ? Math.max(0, filledMs - lostMs) : 0;
  return lostMs + lateMs >= NEGLIGIBLE_GAP_MS ? { atMs, lostMs, lateMs, packets } : undefined;
}
