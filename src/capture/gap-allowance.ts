// A capture has one allowance for pauses, so that a few packets in each of many streams cannot fill a disk.
import { GAP_ALLOWANCE_MS, GAP_MS_PER_AUDIO_MS } from '../recording/sequencer.js';
import { sumOf } from '../recording/summary.js';
import { DEFAULT_PACKET_MS } from '../rtp/intake/timeline.js';
import type { Flow } from './flow.js';

/** While all the pauses fit, any stream may use the whole allowance. If they do not, each gets an equal share. */
export function shareGapAllowance(flows: readonly Flow[]): void {
  // The wait between two flows of one call or one sender is a pause too.
  const endsMs = new Map<unknown, number>();
  const lengthMs = sumOf(flows, ({ call, ssrc, first, last }) => {
    const fromMs = Math.min(first.timeMs, endsMs.get(call ?? ssrc) ?? Infinity);
    endsMs.set(call ?? ssrc, last.timeMs);
    return Math.max(0, last.timeMs - fromMs);
  });
  const audioMs = DEFAULT_PACKET_MS * sumOf(flows, ({ packets }) => packets);
  if (lengthMs <= GAP_ALLOWANCE_MS + GAP_MS_PER_AUDIO_MS * audioMs) return;
  for (const flow of flows) flow.gapAllowanceMs = GAP_ALLOWANCE_MS / flows.length;
}
