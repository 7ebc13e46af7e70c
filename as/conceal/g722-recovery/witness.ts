// A second ADPCM decoder, which tells the guard how loud the codes themselves say that a block is. It hears only the
// received codes, so nothing that was concealed, and nothing that a model has made of the real decoder's state, can
// raise its word. It is never played.
import { decodeBands } from '../../codec/g722/adpcm-decoder';
import { ADPCM_STATE_BYTES, AdpcmState } from '../../codec/g722/adpcm-state';
import { Bytes } from '../../dsp/arrays';
import { exp2Lanes } from '../../dsp/lanes';
import { Scratch } from '../../dsp/scratch';
import { SubBands } from '../../dsp/sub-bands';
import { CallMemory } from '../common/call-memory';
import { noDoubt } from '../common/guard';

export const WITNESS_BYTES: i32 = ADPCM_STATE_BYTES;

/** A logarithmic step size counts this much to the octave. */
const OCTAVE: f32 = 2048;
/** In a gap the sound may have ended, so the steps are taken to shrink: by an octave in about 60 ms. */
const FALL_PER_SAMPLE: i32 = 4;
/** It misses a rise that happened in a gap, so a block is believed up to 3 dB above what it decodes. */
const MARGIN: f32 = 2;
/** Between short packets its steps wander, so a block under 10 ms vouches for less. */
const SURE_SAMPLES: i32 = 80;
/** Its predictor can ring too. So each band is believed only up to this power at the finest step. */
const LOW_POWER: f32 = 60;
const HIGH_POWER: f32 = 4;
/** That limit goes with the square of the step, and a little faster, since vowels are more predictable than pauses. */
const EXPONENT: f32 = 2.6;
/** Nor is the lower band believed far above the call's loudest. Until that is known, it is a loud vowel's. */
const SHARE_OF_LOUDEST: f32 = 1.5;
const LOUD_SPEECH_POWER: f32 = 2500 * 2500;
/** A call whose loudest power is this far above its quietest has had more than its background. */
const ACTIVE_RANGE: f32 = 300;

@unmanaged
export class Witness {
  @inline get state(): AdpcmState {
    return AdpcmState.at(changetype<usize>(this));
  }

  @inline skip(lostSamples: i32): void {
    this.state.lowLogScale = max(this.state.lowLogScale - FALL_PER_SAMPLE * lostSamples, 0);
    this.state.highLogScale = max(this.state.highLogScale - FALL_PER_SAMPLE * lostSamples, 0);
  }

  /** The power that these codes vouch for in each band. It is judged from their later half, when less is left of a gap. */
  follow(octets: Bytes, count: i32, ignoredBits: i32, call: CallMemory, scratch: Scratch): v128 {
    scratch = scratch.enter();
    const state = this.state;
    const heard = SubBands.take(count, scratch);
    decodeBands(state, octets, count, ignoredBits, heard.low, heard.high, scratch);
    const decoded = f32x4.mul(heard.latestPowers((count + 1) >> 1), f32x4.splat(MARGIN));
    const steps = f32x4(<f32>state.lowLogScale, <f32>state.highLogScale, 0, 0);
    const bySteps = f32x4.mul(
      exp2Lanes(f32x4.mul(steps, f32x4.splat(EXPONENT / OCTAVE))),
      f32x4(LOW_POWER, HIGH_POWER, 0, 0),
    );
    const powers = f32x4.mul(
      f32x4.pmin(decoded, bySteps),
      f32x4.splat(count < SURE_SAMPLES ? (0.5 * <f32>count) / <f32>SURE_SAMPLES : 1),
    );
    const hasShownLevel = call.loudestPower > ACTIVE_RANGE * call.quietestPower;
    const loudest = hasShownLevel ? call.loudestPower : max(call.loudestPower, LOUD_SPEECH_POWER);
    return f32x4.pmin(powers, f32x4.replace_lane(noDoubt(), 0, SHARE_OF_LOUDEST * loudest));
  }
}
