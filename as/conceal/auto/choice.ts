// What `auto` does with a block. These functions only choose, and change nothing. player.ts carries their choices out.
import { MAX_BLOCK } from '../../dsp/sub-bands';
import { Model } from '../../nn/model';
import { CallMemory } from '../common/call-memory';
import { FADED_FROM } from '../common/guard';
import { SILENT_POWER } from './background';
import { Future } from './future';
import { hasRepairNetwork } from './model';
import { FARTHEST_SAMPLES } from './repair/backward-fill';
import { OUTLOOK_SAMPLES } from './repair/outlook';
import { REPAIRED_SAMPLES } from './repair/scene';
import { MIN_SIDE_SAMPLES, Origin } from './sizes';

/** A sound is held if it is 10 dB over the call's quietest, and within 20 dB of its loudest. What is fainter would buzz. */
const HELD_OVER_QUIETEST: f32 = 10;
const HELD_SHARE_OF_LOUDEST: f32 = 0.01;

/** How the draft of a lost block is made. */
export enum Fill {
  /** The guard allows nothing that could be heard. */
  Silence,
  /** A tone or a key goes on exactly. */
  Tone,
  /** The last pitch period is repeated and dies away. This is all that low effort does. */
  Repeat,
  /**
   * The sound is held at its level, as iLBC's own concealment does. Deep in a burst a network can only hedge, toward a
   * dull average of all speech, and after iLBC's enhancer that stands out.
   */
  Hold,
  /** A network continues the past. */
  Extend,
  /** A network leads from the past to the sound that directly follows. */
  Bridge,
}

/** `ceiling` is the most power that the block may have, and `latestPower` is that of the 20 ms before it. */
export function chooseFill(
  ceiling: f32,
  latestPower: f32,
  isTone: bool,
  future: Future,
  origin: Origin,
  call: CallMemory,
  model: Model,
): Fill {
  if (ceiling <= SILENT_POWER) return Fill.Silence;
  if (isTone) return Fill.Tone;
  if (!model.exists) return Fill.Repeat;
  if (future.isAdjacent) return Fill.Bridge;
  const faintest = max(HELD_OVER_QUIETEST * call.quietestPower, HELD_SHARE_OF_LOUDEST * call.loudestPower);
  return origin == Origin.Ilbc && call.inBurst && latestPower > faintest ? Fill.Hold : Fill.Extend;
}

/** Whether a network bends the first received block to meet the gap. After a bridge a cross-fade is enough. */
@inline export function isJoined(count: i32, call: CallMemory, model: Model): bool {
  return model.exists && !call.isBridged && count >= MIN_SIDE_SAMPLES;
}

@inline function canRepair(count: i32, isInTone: bool, model: Model): bool {
  return hasRepairNetwork(model) && count >= MIN_SIDE_SAMPLES && !isInTone;
}

/** Whether the second stage works on a lost block. With nothing to lead to, it would only dull a sound that is held. */
export function repairsLost(
  count: i32,
  fill: Fill,
  future: Future,
  isInTone: bool,
  call: CallMemory,
  model: Model,
): bool {
  if (!canRepair(count, isInTone, model)) return false;
  return future.isKnown || (fill != Fill.Hold && call.lostSoFar < FADED_FROM);
}

export function repairsReceived(count: i32, isInTone: bool, call: CallMemory, model: Model): bool {
  return canRepair(count, isInTone, model) && call.samplesSinceBurst < REPAIRED_SAMPLES;
}

/** How many of the `available` samples after a gap are of use to `count` lost ones that end `distance` before them. */
export function previewedSamples(count: i32, distance: i32, available: i32, model: Model): i32 {
  if (!model.exists || min(count, available) < MIN_SIDE_SAMPLES) return 0;
  if (!hasRepairNetwork(model)) return distance == 0 ? min(available, MAX_BLOCK) : 0;
  // An extension is the dearest plan, and gains little from more than the first block after its gap.
  return distance > FARTHEST_SAMPLES ? 0 : min(available, distance == 0 ? OUTLOOK_SAMPLES : MAX_BLOCK);
}
