// RFC 3389: white noise through the all-pole filter of the sender's reflection coefficients, at the sender's level.
// That level is one unchecked byte, so the noise is never louder than the call's own audio has been.
import { nextNoise } from '../dsp/noise';
import { Bytes, fieldBytes, Floats, Shorts } from '../dsp/arrays';
import { clamp, toSample } from '../dsp/math';

/** Section 3 lets a decoder drop the higher coefficients. */
export const MAX_NOISE_ORDER: i32 = 16;

const ONE_DECIBEL_DOWN: f32 = 0.891250938;
/** 0 dBov is a full-scale square wave. */
const OVERLOAD_RMS: f32 = 32767;
/** Any call may have noise of -60 dBov. None has over -22 dBov, so that even a short stretch stays under -20. */
const LOWEST_CEILING_RMS: f32 = 33;
const HIGHEST_CEILING_RMS: f32 = 2600;
/** Of 32-bit integers that are spread evenly. */
const UNIFORM_RMS: f32 = 1239850262;
/** A new level is reached in a few hundred samples, without a click. */
const GAIN_SMOOTHING: f32 = 1.0 / 64;
const HEADER_BYTES: i32 = fieldBytes<ComfortNoise>();

export const COMFORT_NOISE_BYTES: i32 = HEADER_BYTES + 4 * (2 * MAX_NOISE_ORDER + 4);

/** All zeros is silence. */
@unmanaged
export class ComfortNoise {
  private seed: i32;
  private order: i32;
  private gain: f32;
  private targetGain: f32;

  @inline private get reflections(): Floats {
    return Floats.at(changetype<usize>(this) + HEADER_BYTES);
  }

  /** The lattice's backward errors, which are its memory. */
  @inline private get backward(): Floats {
    return this.reflections.from(MAX_NOISE_ORDER);
  }

  /** Takes a payload of at least one byte, and the mean square of the call's loudest packet. */
  describe(payload: Bytes, bytes: i32, loudestPower: f32): void {
    let gain = OVERLOAD_RMS / UNIFORM_RMS;
    for (let level = payload[0] & 127; level > 0; level--) gain *= ONE_DECIBEL_DOWN;
    gain = min(gain, clamp<f32>(sqrt<f32>(loudestPower), LOWEST_CEILING_RMS, HIGHEST_CEILING_RMS) / UNIFORM_RMS);
    this.order = min(bytes - 1, MAX_NOISE_ORDER);
    for (let i = 0; i < this.order; i++) {
      // Section 3.2. The reserved index 255 would make the filter unstable.
      const index: i32 = min(payload[i + 1], 254);
      const reflection: f32 = (<f32>index - 127) * (258.0 / 32768);
      this.reflections[i] = reflection;
      gain *= sqrt<f32>(1 - reflection * reflection);
    }
    this.targetGain = gain;
    // What a flat filter was fed would ring far too loudly in a resonant one.
    this.gain = min(this.gain, gain);
    this.backward.clear(MAX_NOISE_ORDER + 1);
  }

  generate(out: Shorts, count: i32): void {
    const reflections = this.reflections;
    const backward = this.backward;
    for (let n = 0; n < count; n++) {
      this.seed = nextNoise(this.seed);
      this.gain += GAIN_SMOOTHING * (this.targetGain - this.gain);
      let forward = this.gain * <f32>this.seed;
      for (let i = this.order - 1; i >= 0; i--) {
        forward -= reflections[i] * backward[i];
        backward[i + 1] = backward[i] + reflections[i] * forward;
      }
      backward[0] = forward;
      out[n] = toSample(forward);
    }
  }
}
