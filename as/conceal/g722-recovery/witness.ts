// A second ADPCM decoder, which tells the guard how loud the codes themselves say that a block is. It hears only the
// received codes, so nothing that was concealed, and nothing that a model has made of the real decoder's state, can
// raise its word. It is never played.
import { decodeBands } from '../../codec/g722/adpcm-decoder';
import { ADPCM_STATE_BYTES, AdpcmState } from '../../codec/g722/adpcm-state';
import { MAX_HIGH_LOG_SCALE, MAX_LOW_LOG_SCALE } from '../../codec/g722/scale-factor';
import { Bytes } from '../../dsp/arrays';
import { exp2Lanes } from '../../dsp/lanes';
import { clamp } from '../../dsp/math';
import { Scratch } from '../../dsp/scratch';
import { MAX_BLOCK, SubBands } from '../../dsp/sub-bands';
import { CallMemory } from '../common/call-memory';
import { isDoubted, noDoubt } from '../common/guard';

export const WITNESS_BYTES: i32 = ADPCM_STATE_BYTES;

/** A logarithmic step size counts this much to the octave. */
const OCTAVE: f32 = 2048;
/** In a gap the sound may have ended, so the steps are taken to shrink: by an octave in about 60 ms. */
const FALL_PER_SAMPLE: i32 = 4;
/** Its predictor is out of date, so a block is believed up to 2 dB above what it decodes. */
const MARGIN: f32 = 1.6;
/** Its predictor can ring too. So each band is believed only up to this power at the finest step. */
const LOW_POWER: f32 = 60;
const HIGH_POWER: f32 = 4;
/** That limit goes with the square of the step, and a little faster, since vowels are more predictable than pauses. */
const EXPONENT: f32 = 2.6;
/**
 * Steps that grow in the first block after a gap had mostly begun to grow in the gap. So they are raised by this share
 * of their growth, and by two thirds of an octave at most, in case the sound began only in the block.
 */
const MISSED_SHARE: f32 = 0.4;
const MAX_MISSED: i32 = 1365;
/** A block of at most 10 ms is short. */
const WANDERING_SAMPLES: i32 = 80;
const SHARE_OF_LOUDEST: f32 = 1.5;
/** A loud vowel stands in for the call's loudest power, until that is this far above its quietest. */
const LOUD_SPEECH_POWER: f32 = 2500 * 2500;
const ACTIVE_RANGE: f32 = 300;

/** By how much a logarithmic step size is still too small, if it went from `before` to `after` in that block. */
@inline function missedGrowth(before: i32, after: i32, highest: i32): i32 {
  return clamp(<i32>(MISSED_SHARE * <f32>(after - before)), 0, min(MAX_MISSED, highest - after));
}

/** The ratio of powers that goes with these differences of logarithmic step size. */
@inline function powersOfSteps(low: i32, high: i32): v128 {
  return exp2Lanes(f32x4.mul(f32x4(<f32>low, <f32>high, 0, 0), f32x4.splat(EXPONENT / OCTAVE)));
}

/** A block that is in doubt is then believed only a little above the call's loudest. */
@inline export function nearLoudest(vouched: v128, call: CallMemory): v128 {
  if (!isDoubted(vouched)) return vouched;
  const hasShownLevel = call.loudestPower > ACTIVE_RANGE * call.quietestPower;
  const loudest = hasShownLevel ? call.loudestPower : max(call.loudestPower, LOUD_SPEECH_POWER);
  return f32x4.pmin(vouched, f32x4.replace_lane(noDoubt(), 0, SHARE_OF_LOUDEST * loudest));
}

@unmanaged
export class Witness {
  @inline get state(): AdpcmState {
    return AdpcmState.at(changetype<usize>(this));
  }

  /**
   * The power that these codes vouch for in each band. It is judged from their later half, when less is left of a gap.
   * `lostSamples` came just before them.
   */
  follow(lostSamples: i32, octets: Bytes, count: i32, ignoredBits: i32, call: CallMemory, scratch: Scratch): v128 {
    scratch = scratch.enter();
    const state = this.state;
    const heard = SubBands.take(count, scratch);
    const lowBefore = (state.lowLogScale = max(state.lowLogScale - FALL_PER_SAMPLE * lostSamples, 0));
    const highBefore = (state.highLogScale = max(state.highLogScale - FALL_PER_SAMPLE * lostSamples, 0));
    decodeBands(state, octets, count, ignoredBits, heard.low, heard.high, scratch);
    let decoded = f32x4.mul(heard.latestPowers((count + 1) >> 1), f32x4.splat(MARGIN));
    if (lostSamples > 0 && count > WANDERING_SAMPLES) {
      const low = missedGrowth(lowBefore, state.lowLogScale, MAX_LOW_LOG_SCALE);
      const high = missedGrowth(highBefore, state.highLogScale, MAX_HIGH_LOG_SCALE);
      state.lowLogScale += low;
      state.highLogScale += high;
      decoded = f32x4.mul(decoded, powersOfSteps(low, high));
    }
    const bySteps = f32x4.mul(powersOfSteps(state.lowLogScale, state.highLogScale), f32x4(LOW_POWER, HIGH_POWER, 0, 0));
    const powers = f32x4.pmin(decoded, bySteps);
    if (count > WANDERING_SAMPLES) return powers;
    // Between short packets its steps wander, so they vouch for less, and the shortest for only their share of 20 ms.
    const share: f32 = count < WANDERING_SAMPLES ? <f32>count / <f32>MAX_BLOCK : 1;
    return nearLoudest(f32x4.mul(powers, f32x4.splat(share)), call);
  }
}
