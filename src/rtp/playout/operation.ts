// Decides what the listener hears next. It touches no audio and no buffer: `playout.ts` carries the decision out.
import type { DelayControl, Timing } from './delay-control.js';

/** `faded` follows concealment that has died away, and `paused` a sender that is known to have stopped. */
export type State = 'speaking' | 'concealing' | 'faded' | 'paused';

export type Operation =
  /** Play the next packet. */
  | 'decode'
  /** Conceal, and still play what is missing if it comes. */
  | 'wait'
  /** Give up what is missing, and conceal it in a way that leads into the next packet. */
  | 'bridge'
  /** Put out comfort noise or silence. */
  | 'pause'
  /** Remove the next packet, whose time has been bridged. */
  | 'discard'
  /** Remove the next packet and its time, since it is past the longest delay. */
  | 'drop'
  /** Join what was played to what follows the dropped packets. */
  | 'splice';

/** The timing, and all that follows `next`, is about the first packet in the buffer. */
export class Situation implements Timing {
  state: State = 'paused';
  /** Whether packets without sound have come straight after the last one played, so that nothing is lost yet. */
  isSenderSilent = false;
  /** Whether audio has been dropped since the last packet was played. */
  hasDropped = false;
  leastConcealmentMs = NaN;
  next: 'audio' | 'noise' | 'none' = 'none';
  ageMs = NaN;
  waitingMs = NaN;
  packetMs = NaN;
  /** How much must still be made up before it. */
  gapMs = NaN;
  /** How many packets are missing before it, and whether those of the last such hole came in the end. */
  missing = 0;
  wasLastHoleFilled = false;
  isBridged = false;
}

export const NEGLIGIBLE_GAP_MS = 0.5;
/** A little concealment where packets were dropped lets the decoder make its own smooth recovery. */
export const SPLICE_MS = 5;

export function chooseOperation(now: Situation, control: DelayControl): Operation {
  const isSilent = now.state === 'faded' || now.state === 'paused';
  if (now.next === 'none') return isSilent || (now.state === 'speaking' && now.isSenderSilent) ? 'pause' : 'wait';
  if (now.next === 'audio' && now.isBridged) return 'discard';
  if (now.next === 'audio' && isOverdue(now, control)) return 'drop';
  if (now.hasDropped) return 'splice';
  return isSilent ? afterSilence(now, control) : inSpeech(now, control);
}

function isOverdue(now: Situation, { maxDelayMs, frameMs }: DelayControl): boolean {
  // Once a cut has begun it leaves room for its splice, which would otherwise bring on the next cut.
  const roomMs = now.hasDropped ? frameMs + Math.max(SPLICE_MS, now.leastConcealmentMs) : 0;
  return now.ageMs + now.waitingMs > maxDelayMs - roomMs;
}

/** Silence can be lengthened or cut unheard, so speech starts again at the target delay. */
function afterSilence(now: Situation, control: DelayControl): Operation {
  if (!control.hasWaitedEnough(now)) return 'pause';
  const endsInThisFrame = now.gapMs >= NEGLIGIBLE_GAP_MS && now.gapMs < control.frameMs - now.waitingMs;
  return endsInThisFrame && control.excessMs(now) < control.frameMs ? 'pause' : 'decode';
}

function inSpeech(now: Situation, control: DelayControl): Operation {
  if (now.gapMs < NEGLIGIBLE_GAP_MS) return 'decode';
  if (now.state === 'speaking' && now.missing === 0) return 'pause';
  if (now.gapMs < now.leastConcealmentMs / 2) return 'decode';
  const mayBeOvertaken = now.wasLastHoleFilled && control.followsJitter && now.ageMs < control.highestTargetMs;
  return mayBeOvertaken ? 'wait' : 'bridge';
}
