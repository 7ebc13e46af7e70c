// The delay to aim at, and how far from it a packet is.
import type { DelayEstimator } from './delay-estimator.js';

/** The jitter to come can be worse than what has been seen. */
const JITTER_MARGIN_MS = 1;
/** A stretch takes a few packets, in which a queue that is filling gets longer. */
const FILLING_HEADROOM = 1.03;
/** Keeps a timer's own jitter from setting off a stretch, or one stretch from setting off its opposite. */
export const HYSTERESIS_MS = 3;

/** Of a packet at the pull that needs it. Its delay is the sum of the first two. */
export interface Timing {
  /** The time since it would have arrived on the fastest path. */
  ageMs: number;
  /** The audio that is waiting to be pulled before it. */
  waitingMs: number;
  packetMs: number;
}

export class DelayControl {
  /** No packet is played later than this. */
  maxDelayMs: number;
  readonly highestTargetMs: number;
  readonly frameMs: number;
  readonly #minDelayMs: number;
  readonly #estimator: DelayEstimator;

  constructor(minDelayMs: number, maxDelayMs: number, frameMs: number, estimator: DelayEstimator) {
    this.#minDelayMs = minDelayMs;
    this.maxDelayMs = maxDelayMs;
    // Ages move a frame at a time, so a target needs this much room below the maximum.
    this.highestTargetMs = maxDelayMs - 2 * frameMs;
    this.frameMs = frameMs;
    this.#estimator = estimator;
  }

  get targetMs(): number {
    return Math.max(this.#minDelayMs, this.#neededAgeMs);
  }

  /** Whether it is jitter that sets the target, so that the tail of it may still be missed. */
  get followsJitter(): boolean {
    return this.#neededAgeMs > this.#minDelayMs;
  }

  /** Whether the delay has reached the target. */
  hasWaitedEnough(timing: Timing): boolean {
    return this.#reaches(this.#neededAgeMs, timing);
  }

  /** Whether the delay is under its minimum, or packets are coming so late that the next will miss their turns. */
  isRunningDry(timing: Timing): boolean {
    return !this.#reaches(this.#ageFor(this.#fillingMs), timing);
  }

  /** How much could be removed before this packet, leaving it in time and no sooner than the minimum. */
  excessMs({ ageMs, waitingMs, packetMs }: Timing): number {
    const stepMs = Math.min(packetMs || Infinity, this.frameMs);
    const toLastMs = this.#toLastOfPullMs(waitingMs, packetMs);
    const leftOverMs = waitingMs + toLastMs + stepMs - this.frameMs;
    const spareSteps = Math.floor((ageMs - toLastMs - this.#neededAgeMs - HYSTERESIS_MS) / stepMs);
    return Math.min(leftOverMs + spareSteps * stepMs, ageMs + waitingMs - this.#minDelayMs);
  }

  #reaches(neededAgeMs: number, { ageMs, waitingMs, packetMs }: Timing): boolean {
    const youngestAgeMs = ageMs - this.#toLastOfPullMs(waitingMs, packetMs);
    return youngestAgeMs >= neededAgeMs && ageMs + waitingMs >= this.#minDelayMs - HYSTERESIS_MS;
  }

  /** A frame that is longer than a packet takes several, and the last of them must be in time too. */
  #toLastOfPullMs(waitingMs: number, packetMs: number): number {
    const unfilledMs = this.frameMs - waitingMs - packetMs;
    return unfilledMs > 0 && packetMs > 0 ? Math.ceil(unfilledMs / packetMs) * packetMs : 0;
  }

  get #fillingMs(): number {
    return FILLING_HEADROOM * this.#estimator.presentMs;
  }

  get #neededAgeMs(): number {
    return this.#ageFor(Math.max(this.#estimator.jitterMs, this.#fillingMs));
  }

  #ageFor(latenessMs: number): number {
    return Math.min(latenessMs + JITTER_MARGIN_MS, this.highestTargetMs);
  }
}
