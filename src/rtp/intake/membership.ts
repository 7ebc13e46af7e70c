// Whether a packet belongs to a run, by its SSRC, its sequence number, its timestamp and its time of arrival.
import type { Packet } from './packet.js';
import { MAX_MISORDER, type Run } from './run.js';
import { HISTORY_PACKETS } from './sequence-history.js';
import { EARLY_LIMIT_MS, JUMP_MS, timestampStepMs } from './timeline.js';

/**
 * `next` moves the run on, and `late` fills a hole in it. `ahead` skips more packets than there was time to send,
 * as after a loss from a sender that is not paced. `foreign` has no place in the run.
 */
export type Verdict = 'next' | 'late' | 'duplicate' | 'ahead' | 'foreign';

const ALWAYS_PLAUSIBLE_STEP = 3;
/** RFC 3550, appendix A.1. */
const MAX_DROPOUT = 3000;
/** A network's duplicate comes soon after its original. The same audio much later may be a prompt that is played again. */
const MAX_DUPLICATE_AGE_MS = 2000;

export function judge(run: Run, packet: Packet): Verdict {
  if (packet.ssrc !== run.ssrc) return 'foreign';
  const step = run.stepTo(packet);
  if (step !== 0 && packet.sequenceNumber === run.highestNumber) {
    if (step > 0) return 'next';
    return run.history.has(run.history.highest + step) ? 'duplicate' : 'late';
  }
  return step > 0 ? judgeAhead(run, packet, step) : judgeBehind(run, packet, -step);
}

/** For a packet that was found `foreign`, once the run has gone on without it: what it was after all. */
export function judgeAgain(run: Run, packet: Packet): Verdict {
  const { history } = run;
  const step = run.stepTo(packet);
  if (packet.ssrc !== run.ssrc || step === -HISTORY_PACKETS) return 'foreign';
  if (step > 0) return timestampFollows(run, packet, step) ? 'ahead' : 'foreign';
  const index = history.highest + step;
  if (history.has(index)) {
    const hasSameHeader = step >= -MAX_MISORDER && run.recent.hasTimestamp(index, packet);
    return hasSameHeader && !run.recent.isRepeatedBy(index, packet) ? 'foreign' : 'duplicate';
  }
  if (index > history.first) return 'late';
  return history.first - index <= MAX_MISORDER && isPlausiblyOld(run, packet, -step) ? 'late' : 'foreign';
}

function judgeAhead(run: Run, packet: Packet, step: number): Verdict {
  if (step <= ALWAYS_PLAUSIBLE_STEP) return 'next';
  // Numbers and timestamps that agree show a loss, however long a queue held the packet before it or the one after.
  const agrees = timestampFollows(run, packet, step);
  if (step > MAX_MISORDER && !agrees && run.hasAudio && packet.kind === 'audio') {
    const stepMs = stepFromLatestMs(run, packet);
    const waitedMs = packet.arrivalMs - run.latest.arrivalMs;
    if (stepMs > waitedMs + JUMP_MS || stepMs < Math.min(waitedMs, step * run.packetMs) - JUMP_MS) return 'foreign';
  }
  // Before any audio has shown how long the packets are, allow for the shortest that is common.
  const packetMs = run.hasAudio ? run.packetMs : 10;
  const earlyMs = (step - 1) * packetMs - (packet.arrivalMs - run.advancedAtMs);
  if (earlyMs <= EARLY_LIMIT_MS) return 'next';
  const isUnpacedLoss = run.isUnpaced && step <= MAX_DROPOUT;
  return earlyMs <= JUMP_MS || (agrees && (isUnpacedLoss || earlyMs <= JUMP_MS + run.queuedMs)) ? 'ahead' : 'foreign';
}

function judgeBehind(run: Run, packet: Packet, behind: number): Verdict {
  const { history } = run;
  const index = history.highest - behind;
  const isRecent = behind <= MAX_MISORDER;
  if (history.has(index)) {
    const ageMs = packet.arrivalMs - run.advancedAtMs + behind * run.packetMs;
    const isSoon = packet.kind !== 'audio' || ageMs <= MAX_DUPLICATE_AGE_MS;
    return isRecent && isSoon && run.recent.isRepeatedBy(index, packet) ? 'duplicate' : 'foreign';
  }
  return (isRecent || index > history.first) && isPlausiblyOld(run, packet, behind) ? 'late' : 'foreign';
}

function isPlausiblyOld(run: Run, packet: Packet, behind: number): boolean {
  if (!run.hasAudio) return true;
  const ageMs = -stepFromLatestMs(run, packet);
  const sinceStartMs = packet.arrivalMs - run.startedAtMs;
  return Math.abs(ageMs) <= sinceStartMs + 2 * behind * run.packetMs + JUMP_MS;
}

function timestampFollows(run: Run, packet: Packet, step: number): boolean {
  return Math.abs(stepFromLatestMs(run, packet) - step * run.packetMs) < JUMP_MS;
}

function stepFromLatestMs(run: Run, packet: Packet): number {
  return run.hasAudio ? timestampStepMs(run.latest, packet) : Infinity;
}
