import { fieldBytes, Floats } from '../../dsp/arrays';
import { Lanes } from '../../dsp/lanes';
import { Scratch } from '../../dsp/scratch';
import { toFloats } from '../../dsp/vectors';
import { durationFeature, FeatureList, level, TYPICAL_LEVEL } from '../../nn/features';
import { bandProducts, BANDS, FRAME, HOP, SPECTRUM_VECTORS, Transform } from '../../dsp/band-spectrum';
import { SubBands } from '../../dsp/sub-bands';
import { traceElapsed } from '../../nn/trace';

const FIELD_BYTES: i32 = fieldBytes<CallMemory>();
export const CALL_MEMORY_BYTES: i32 = FIELD_BYTES + 4 * BANDS;

/** In each sample, the loudest power falls by 1 dB a second and the quietest rises by 4 dB a second. */
const PEAK_DECAY: f32 = 0.00003;
const FLOOR_RISE: f32 = 0.00012;
const MAX_COUNTED_SAMPLES: i32 = 1 << 20;

/** What is remembered of a call beyond its latest samples. Counts are in 8 kHz samples. */
@unmanaged
export class CallMemory {
  /** Of a block of the lower band. */
  loudestPower: f32;
  quietestPower: f32;
  /** Of the burst that is running, or else of the last one. */
  burstSamples: i32;
  /** Received since the last burst, if there has been one. It stands still during a burst. */
  receivedSamples: i32;
  noiseSeed: i32;
  inBurst: bool;
  /** Whether the last block was lost, and led up to the next packet. */
  isBridged: bool;

  /** Each band's power just before this burst. */
  @inline get spectrumBeforeBurst(): Floats {
    return Floats.at(changetype<usize>(this) + FIELD_BYTES);
  }

  /** How much has been lost so far, which is 0 for the first block of a burst. */
  @inline get lostSoFar(): i32 {
    return this.inBurst ? this.burstSamples : 0;
  }

  /** 0 during a burst, and very many before the first. */
  @inline get samplesSinceBurst(): i32 {
    return this.inBurst ? 0 : this.burstSamples == 0 ? MAX_COUNTED_SAMPLES : this.receivedSamples;
  }

  /** Lanes 0 and 1 of `powers` have each band's in the last frame, and in the one half a hop before it. */
  @inline noteSpectrumBeforeBurst(powers: Lanes): void {
    const before = this.spectrumBeforeBurst;
    for (let band = 0; band < BANDS; band++) before[band] = 0.5 * (powers.lane(band, 0) + powers.lane(band, 1));
  }

  /** The same from the samples, where no gap filler has measured it. */
  measureSpectrumBeforeBurst(past: SubBands, scratch: Scratch): void {
    scratch = scratch.enter();
    const latest = past.last(FRAME + HOP / 2, scratch);
    const low = scratch.floats(latest.length);
    const high = scratch.floats(latest.length);
    const spectrum = Lanes.take(SPECTRUM_VECTORS, scratch);
    const powers = Lanes.take(BANDS, scratch);
    toFloats(latest.low, latest.length, low);
    toFloats(latest.high, latest.length, high);
    Transform.prepare(scratch).analyseFrames(low, high, HOP / 2, 0, 0, 0, spectrum);
    bandProducts(spectrum, spectrum, powers);
    this.noteSpectrumBeforeBurst(powers);
  }

  noteLost(count: i32, isBridged: bool): void {
    traceElapsed(count);
    this.burstSamples = min(this.lostSoFar + count, MAX_COUNTED_SAMPLES);
    this.inBurst = true;
    this.isBridged = isBridged;
  }

  /** `meanSquare` is of the lower band. */
  noteReceived(meanSquare: f32, count: i32): void {
    traceElapsed(count);
    this.receivedSamples = min((this.inBurst ? 0 : this.receivedSamples) + count, MAX_COUNTED_SAMPLES);
    this.inBurst = this.isBridged = false;
    if (count < 8) return;
    const power: f32 = 1 + meanSquare;
    const isFirst = this.loudestPower == 0;
    this.loudestPower = max(power, this.loudestPower * (1 - PEAK_DECAY * <f32>count));
    this.quietestPower = isFirst ? power : min(power, this.quietestPower * (1 + FLOOR_RISE * <f32>count));
  }

  /** Adds six features. Levels are given against `reference`. */
  describe(reference: f32, features: FeatureList): void {
    features.add(reference - TYPICAL_LEVEL);
    features.add(level(this.loudestPower) - reference);
    features.add(level(this.quietestPower) - reference);
    features.add(durationFeature(this.lostSoFar));
    features.add(f32(this.isBridged));
    features.add(durationFeature(this.burstSamples == 0 ? MAX_COUNTED_SAMPLES : this.receivedSamples));
  }
}
