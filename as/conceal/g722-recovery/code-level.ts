// How loud the codes themselves say that a block is. The sender's step sizes follow its codes, so they can be followed
// here from the received ones alone, whatever was concealed and whatever a model has made of the decoder's state.
import { AdpcmState } from '../../codec/g722/adpcm-state';
import { nextHighLogScale, nextLowLogScale } from '../../codec/g722/scale-factor';
import { Bytes } from '../../dsp/arrays';
import { exp2Lanes } from '../../dsp/lanes';
import { CallMemory } from '../common/call-memory';
import { noDoubt } from '../common/guard';

const OCTAVE: i32 = 2048;
/** In a gap the sound may have ended, so the steps are taken to shrink: by an octave in about 60 ms. */
const FALL_PER_SAMPLE: i32 = 4;
/** The most power that each band is believed to have at its finest step. */
const LOW_POWER: f32 = 40;
const HIGH_POWER: f32 = 3;
/** Power goes with the square of the step, and a little faster, since vowels are more predictable than pauses. */
const EXPONENT: f32 = 2.6;
/**
 * At a sudden onset the steps are as large as the sound itself, so they vouch for little above the call's loudest.
 * Until that is known, it is a loud vowel's.
 */
const SHARE_OF_LOUDEST: f32 = 1.5;
const LOUD_SPEECH_POWER: f32 = 2500 * 2500;
/** A call whose loudest power is this far above its quietest has had more than its background. */
const ACTIVE_RANGE: f32 = 300;

@unmanaged
export class CodeLevel {
  private lowLogScale: i32;
  private highLogScale: i32;

  /** From a decoder that is in step with the sender. */
  @inline take(state: AdpcmState): void {
    this.lowLogScale = state.lowLogScale;
    this.highLogScale = state.highLogScale;
  }

  @inline skip(lostSamples: i32): void {
    this.lowLogScale = max(this.lowLogScale - FALL_PER_SAMPLE * lostSamples, 0);
    this.highLogScale = max(this.highLogScale - FALL_PER_SAMPLE * lostSamples, 0);
  }

  /** The power that these codes vouch for in each band. It is judged from their later half, when less is left of a gap. */
  follow(octets: Bytes, count: i32, call: CallMemory): v128 {
    let low = this.lowLogScale;
    let high = this.highLogScale;
    let lowSum = 0;
    let highSum = 0;
    const half = count >> 1;
    for (let n = 0; n < count; n++) {
      low = nextLowLogScale(low, octets[n]);
      high = nextHighLogScale(high, octets[n]);
      if (n < half) continue;
      lowSum += low;
      highSum += high;
    }
    this.lowLogScale = low;
    this.highLogScale = high;
    const octaves = f32x4.mul(
      f32x4(<f32>lowSum, <f32>highSum, 0, 0),
      f32x4.splat(EXPONENT / <f32>(OCTAVE * (count - half))),
    );
    const powers = f32x4.mul(exp2Lanes(octaves), f32x4(LOW_POWER, HIGH_POWER, Infinity, Infinity));
    const hasShownLevel = call.loudestPower > ACTIVE_RANGE * call.quietestPower;
    const loudest = hasShownLevel ? call.loudestPower : max(call.loudestPower, LOUD_SPEECH_POWER);
    return f32x4.pmin(powers, f32x4.replace_lane(noDoubt(), 0, SHARE_OF_LOUDEST * loudest));
  }
}
