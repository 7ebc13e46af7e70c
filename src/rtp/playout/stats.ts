import { StreamStats } from '../intake/stats.js';

/** A live call also has the statistics of its jitter buffer. */
export class RtpReceiverStats extends StreamStats {
  /** The part of `concealedSamples` that came after concealment had faded out. */
  silentConcealedSamples = 0;
  insertedSamplesForDeceleration = 0;
  /** The samples of pitch periods and of whole packets that were left out to shorten the delay. */
  removedSamplesForAcceleration = 0;
  /** The seconds from arrival to playout, summed over the decoded samples. */
  jitterBufferDelay = 0;
  /** The target delay in seconds, summed over the decoded samples. */
  jitterBufferTargetDelay = 0;
  /** The number of decoded samples. Divide the two sums by it for their means. */
  jitterBufferEmittedCount = 0;

  // The rest are not in webrtc-stats.
  /** The delay of the latest decoded packet, from when it would have arrived without jitter. */
  delayMs = 0;
  targetDelayMs = 0;
}
