// All that is known about one gap: its sides, the spectra of their sources, and what the mixing network is told.
import { Floats } from '../../../dsp/arrays';
import { Lanes } from '../../../dsp/lanes';
import { Scratch } from '../../../dsp/scratch';
import { meanPower } from '../../../dsp/vectors';
import { CallMemory } from '../../common/call-memory';
import { SHARED_FEATURES } from '../../../nn/band-network';
import { FeatureList, level, levels } from '../../../nn/features';
import {
  bandProducts,
  bandProductsWithLane,
  BANDS,
  FRAME,
  HOP,
  SPECTRUM_VECTORS,
  Transform,
} from '../../../dsp/band-spectrum';
import { Side, Source } from './side';

/** The frames that are mixed are centred on the gap's start and on the three hops after it. */
export const FRAMES: i32 = 4;
export const BAND_FEATURES_PER_SIDE: i32 = 40;
const ENVELOPE_STEP: i32 = 20;

/** The features of every band, filled four columns at a time. */
@unmanaged
class BandFeatures {
  values: Floats;
  columns: i32;
  filled: i32;
  reference: f32;

  addLevels(powers: Lanes): void {
    const reference = f32x4.splat(this.reference);
    for (let band = 0; band < BANDS; band++) {
      this.values.setLanes(band * this.columns + this.filled, f32x4.sub(levels(powers[band]), reference));
    }
    this.filled += 4;
  }

  /** How far two spectra would add up or cancel, from 1 to −1. */
  addCoherences(a: Lanes, aPowers: Lanes, b: Lanes, bPowers: Lanes, scratch: Scratch): void {
    const products = Lanes.take(BANDS, scratch.enter());
    bandProducts(a, b, products);
    for (let band = 0; band < BANDS; band++) this.setCoherences(band, products[band], aPowers[band], bPowers[band]);
    this.filled += 4;
  }

  /** Of every lane with one of them. */
  addCoherencesWithLane(spectrum: Lanes, powers: Lanes, lane: i32, scratch: Scratch): void {
    const products = Lanes.take(BANDS, scratch.enter());
    bandProductsWithLane(spectrum, lane, products);
    for (let band = 0; band < BANDS; band++) {
      this.setCoherences(band, products[band], powers[band], f32x4.splat(powers.lane(band, lane)));
    }
    this.filled += 4;
  }

  @inline private setCoherences(band: i32, products: v128, aPowers: v128, bPowers: v128): void {
    const scale = f32x4.sqrt(f32x4.add(f32x4.mul(aPowers, bPowers), f32x4.splat(0.01)));
    this.values.setLanes(band * this.columns + this.filled, f32x4.div(products, scale));
  }
}

/** It lives in scratch. Where there are two of something, the side before the gap comes first. */
@unmanaged
export class Gap {
  sides: i32;
  /** For each side and each frame, a spectrum with the sources in its lanes. */
  sources: Lanes;
  /** The power in each band that noise has at a gain of 1. */
  noisePowers: Floats;
  features: FeatureList;
  private referencePower: f32;
  private bands: BandFeatures;
  private sourcePowers: Lanes;

  @inline get bandFeatures(): Floats {
    return this.bands.values;
  }

  @inline source(side: i32, frame: i32): Lanes {
    return this.sources.from((side * FRAMES + frame) * SPECTRUM_VECTORS);
  }

  @inline private sourcePower(side: i32, frame: i32): Lanes {
    return this.sourcePowers.from((side * FRAMES + frame) * BANDS);
  }

  static take(sides: i32, scratch: Scratch): Gap {
    const gap = changetype<Gap>(scratch.take(<i32>offsetof<Gap>()));
    const bands = changetype<BandFeatures>(scratch.take(<i32>offsetof<BandFeatures>()));
    bands.columns = sides * BAND_FEATURES_PER_SIDE;
    bands.values = scratch.floats(BANDS * bands.columns);
    bands.filled = 0;
    gap.bands = bands;
    gap.sides = sides;
    gap.sources = Lanes.take(sides * FRAMES * SPECTRUM_VECTORS, scratch);
    gap.sourcePowers = Lanes.take(sides * FRAMES * BANDS, scratch);
    gap.noisePowers = scratch.floats(BANDS);
    gap.features = FeatureList.take(SHARED_FEATURES, scratch);
    return gap;
  }

  /** Levels are given against that of `power`. This comes first. */
  setReference(power: f32): void {
    this.referencePower = power;
    this.bands.reference = level(power);
  }

  /** At the start of a burst, this also notes the spectrum in `call`. */
  describeBefore(side: Side, call: CallMemory, transform: Transform, scratch: Scratch): void {
    scratch = scratch.enter();
    const spectrum = Lanes.take(SPECTRUM_VECTORS, scratch);
    const powers = Lanes.take(BANDS, scratch);
    this.describeEdge(side, 16, spectrum, powers, transform, scratch);
    call.describe(this.bands.reference, this.features);

    const before = call.spectrumBeforeBurst;
    if (!call.inBurst) call.noteSpectrumBeforeBurst(powers);
    for (let band = 0; band < BANDS; band++) {
      this.noisePowers[band] = 0.8 * powers.lane(band, 0) + 0.2 * before[band];
      powers[band] = f32x4(
        before[band],
        this.noisePowers[band],
        before[max(band - 1, 0)],
        before[min(band + 1, BANDS - 1)],
      );
    }
    this.bands.addLevels(powers);

    transform.analyseFrames(side.low(), side.high(), -192, -256, -384, -512, spectrum);
    bandProducts(spectrum, spectrum, powers);
    this.bands.addLevels(powers);

    this.describeSources(0, side, -HOP, 1, transform, scratch);
    this.bands.addCoherencesWithLane(this.source(0, 1), this.sourcePower(0, 1), Source.Predicted, scratch);
    this.bands.addCoherencesWithLane(this.source(0, 2), this.sourcePower(0, 2), Source.Periodic, scratch);
  }

  describeAfter(side: Side, gapSamples: i32, transform: Transform, scratch: Scratch): void {
    scratch = scratch.enter();
    const spectrum = Lanes.take(SPECTRUM_VECTORS, scratch);
    const powers = Lanes.take(BANDS, scratch);
    this.describeEdge(side, 8, spectrum, powers, transform, scratch);
    for (let band = 0; band < BANDS; band++)
      this.noisePowers[band] = 0.5 * (this.noisePowers[band] + powers.lane(band, 0));

    this.describeSources(1, side, gapSamples - 1 + HOP, -1, transform, scratch);
    for (let frame = 0; frame < FRAMES; frame++) {
      this.bands.addCoherences(
        this.source(0, frame),
        this.sourcePower(0, frame),
        this.source(1, frame),
        this.sourcePower(1, frame),
        scratch,
      );
    }
  }

  /** iLBC's enhancer leaves little between the harmonics, so noise would stand out. It may only replace a background. */
  suitIlbc(call: CallMemory): void {
    this.features.values[SHARED_FEATURES - 1] = 1;
    const share = min<f32>(1, call.quietestPower / (this.referencePower + 1));
    for (let band = 0; band < BANDS; band++) this.noisePowers[band] *= share;
  }

  /** The signal next to the gap: its pitch, its envelope, its spectrum, and how well each band repeats. */
  private describeEdge(
    side: Side,
    envelopeSteps: i32,
    spectrum: Lanes,
    powers: Lanes,
    transform: Transform,
    scratch: Scratch,
  ): void {
    const features = this.features;
    const reference = this.bands.reference;
    const pitch = side.pitch;
    const period = <i32>(pitch.period + 0.5);
    features.addFour(f32x4(pitch.period / 64, pitch.similarity, pitch.secondPeriod / 64, pitch.secondSimilarity));
    features.addFour(f32x4(2000 * pitch.glide, pitch.earlierSimilarity, side.shift / 16, 10 * side.slope));
    features.add(side.alignment);
    for (let cycle = 1; cycle <= 3; cycle++)
      features.add(level(meanPower(side.low().from(-cycle * period), period)) - reference);
    for (let step = 1; step <= envelopeSteps; step++) {
      features.add(level(meanPower(side.low().from(-step * ENVELOPE_STEP), ENVELOPE_STEP)) - reference);
    }

    const second = <i32>(pitch.secondPeriod + 0.5);
    transform.analyseFrames(
      side.low(),
      side.high(),
      -FRAME,
      -FRAME - HOP / 2,
      -FRAME - period,
      -FRAME - second,
      spectrum,
    );
    bandProducts(spectrum, spectrum, powers);
    this.bands.addLevels(powers);
    this.bands.addCoherencesWithLane(spectrum, powers, 0, scratch);
  }

  /** `first` is the side's own number for the sample that starts the first frame, and `step` its direction of time. */
  private describeSources(index: i32, side: Side, first: i32, step: i32, transform: Transform, scratch: Scratch): void {
    const samples = Lanes.take(2 * (FRAMES + 1) * HOP, scratch.enter());
    // A frame that the side does not reach is silent. It is the last one before a gap, or the first one after.
    const from = step < 0 && first >= side.reach ? 1 : 0;
    const to = step > 0 && side.reach < FRAMES * HOP ? FRAMES - 1 : FRAMES;
    side.gather(first + step * from * HOP, step, (to - from + 1) * HOP, samples);
    for (let frame = 0; frame < FRAMES; frame++) {
      const spectrum = this.source(index, frame);
      const powers = this.sourcePower(index, frame);
      if (frame >= from && frame < to) {
        transform.analyse(samples.from(2 * (frame - from) * HOP), spectrum);
        bandProducts(spectrum, spectrum, powers);
      } else {
        Floats.at(spectrum.address()).clear(4 * SPECTRUM_VECTORS);
        Floats.at(powers.address()).clear(4 * BANDS);
      }
      this.bands.addLevels(powers);
    }
  }
}
