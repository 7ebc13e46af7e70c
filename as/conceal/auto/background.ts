// The call's own background, which a long burst fades into. It is the quietest 16 ms of late, played as short grains
// from random places and with random signs, which keeps its spectrum and nothing else.
import { Shorts } from '../../dsp/arrays';
import { smoothStep, toSample } from '../../dsp/math';
import { nextNoise } from '../../dsp/noise';
import { Scratch } from '../../dsp/scratch';
import { SubBands } from '../../dsp/sub-bands';
import { meanSquare } from '../../dsp/vectors';
import { totalOf } from '../common/guard';
import { Origin } from './sizes';

export const BACKGROUND_SAMPLES: i32 = 128;
/** Grains overlap by half. */
const HOP: i32 = 32;
const PLACES: i32 = BACKGROUND_SAMPLES - 2 * HOP;
/** In each sample, the power that a new stretch must be under rises by 6 dB a second. */
const RISE: f32 = 0.00017;
/** What follows a loss, or the start of a call, is not heard for this long: a decoder is still settling. */
const SETTLING_SAMPLES: i32 = 400;
/** A background is at least 10 dB under the loudest of its call, or else quiet. A steady tone has none. */
const MAX_SHARE_OF_LOUDEST: f32 = 0.1;
/** Nothing received vouches for it, and the sender may have muted. So it is never played above −55 dBov. */
const QUIET_POWER: f32 = 56 * 56;
/** G.722's idle pattern is below this. Zeros in its place keep the decoder in step with a silent sender. */
export const SILENT_POWER: f32 = 8;
/** The background fades in turn from 4 to 5 s into a burst, so that a dead line sounds dead. */
const SILENT_FROM: i32 = 40000;
const LAST_FADE_SAMPLES: f32 = 8000;

const FIELD_BYTES: i32 = <i32>offsetof<Background>();
export const BACKGROUND_BYTES: i32 = FIELD_BYTES + 4 * BACKGROUND_SAMPLES;

/** The same for a grain in whichever block it is played. */
@inline function chanceOf(grain: i32): i32 {
  const first = nextNoise(grain * 0x2c1b3c6d);
  return nextNoise((first ^ (first >>> 15)) * 0x297a2d39);
}

@inline function placeOf(chance: i32): i32 {
  return (chance >>> 16) & (PLACES - 1);
}

@unmanaged
export class Background {
  /** 0 until something has been kept. */
  private threshold: f32;
  private settledSamples: i32;

  @inline sound(scratch: Scratch): SubBands {
    const low = Shorts.at(changetype<usize>(this) + FIELD_BYTES);
    return SubBands.of(low, low.from(BACKGROUND_SAMPLES), BACKGROUND_SAMPLES, scratch);
  }

  @inline noteLost(): void {
    this.settledSamples = 0;
  }

  /**
   * After a received block of `count` samples and `blockPower`: whether the latest BACKGROUND_SAMPLES are to be kept.
   * They start at `latest`, in a signal with `scale` times a sub-band's rate and amplitude.
   */
  @inline wants(blockPower: f32, count: i32, latest: Shorts, scale: i32): bool {
    const isShort = count < BACKGROUND_SAMPLES;
    const power = isShort ? meanSquare(latest, scale * BACKGROUND_SAMPLES) / <f32>(scale * scale) : blockPower;
    this.threshold *= 1 + RISE * <f32>count;
    this.settledSamples = min(this.settledSamples + count, SETTLING_SAMPLES);
    if (this.settledSamples < SETTLING_SAMPLES || (this.threshold > 0 && power + 1 >= this.threshold)) return false;
    this.threshold = power + 1;
    return true;
  }

  keep(latest: SubBands, scratch: Scratch): void {
    this.sound(scratch.enter()).append(latest, latest.length);
  }

  /** Adds `share` of it to `plan`, which starts `position` samples into its burst, and never above `powerBefore`. */
  addTo(
    plan: SubBands,
    position: i32,
    share: f32,
    powerBefore: f32,
    loudestPower: f32,
    origin: Origin,
    scratch: Scratch,
  ): void {
    share = min(share, <f32>(SILENT_FROM - position - plan.length) / LAST_FADE_SAMPLES);
    if (share <= 0) return;
    const sound = this.sound(scratch.enter());
    const power = totalOf(sound.latestPowers(sound.length));
    // At 16 kHz, a sub-band has half the amplitude of the output.
    const quiet: f32 = origin <= Origin.Wideband ? QUIET_POWER / 4 : QUIET_POWER;
    if (power <= SILENT_POWER || power > max(MAX_SHARE_OF_LOUDEST * loudestPower, quiet)) return;
    const gain: f32 = share * sqrt(min<f32>(1, min(powerBefore, quiet) / power));
    for (let n = 0; n < plan.length; n++) {
      const phase = (position + n) % HOP;
      const older = chanceOf((position + n) / HOP);
      const newer = chanceOf((position + n) / HOP + 1);
      const weight = smoothStep(phase, HOP);
      const falling = copysign<f32>(gain * sqrt<f32>(1 - weight), <f32>older);
      const rising = copysign<f32>(gain * sqrt(weight), <f32>newer);
      const from = placeOf(older) + HOP + phase;
      const to = placeOf(newer) + phase;
      plan.low[n] = toSample(<f32>plan.low[n] + falling * <f32>sound.low[from] + rising * <f32>sound.low[to]);
      plan.high[n] = toSample(<f32>plan.high[n] + falling * <f32>sound.high[from] + rising * <f32>sound.high[to]);
    }
  }
}
