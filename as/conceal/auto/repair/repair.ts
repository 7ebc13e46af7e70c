// The second stage. It sees the draft as it would be heard, beside what came before and what is known to follow, and
// adds a correction to it: a change of gain, a share of the backward fill, and noise, in each band and each 8 ms.
// The gap filler never hears the result, so neither stage can feed on the other.
import { Floats, Shorts } from '../../../dsp/arrays';
import { BANDS, HOP, SPECTRUM_VECTORS, Transform } from '../../../dsp/band-spectrum';
import { Lanes } from '../../../dsp/lanes';
import { smoothStep } from '../../../dsp/math';
import { Scratch } from '../../../dsp/scratch';
import { SubBands } from '../../../dsp/sub-bands';
import { toSamples } from '../../../dsp/vectors';
import { runBandNetwork, SHARED_FEATURES } from '../../../nn/band-network';
import { FeatureList } from '../../../nn/features';
import { Model } from '../../../nn/model';
import { Log, trace, traceRecord, traceSeed, traceValue } from '../../../nn/trace';
import { CROSS_FADE, PLAN_SAMPLES } from '../sizes';
import { repairNetwork } from '../model';
import { BackwardFill } from './backward-fill';
import { mixCorrection, REPAIR_BAND_OUTPUTS } from './correction';
import { describeBands, describeBlock, referenceLevel, REPAIR_BAND_FEATURES } from './features';
import { Outlook, OUTLOOK_BYTES } from './outlook';
import { Scene } from './scene';
import { Spectra } from './spectra';

const OUTLOOK_AT: i32 = <i32>offsetof<Repair>();
const TAIL_AT: i32 = OUTLOOK_AT + OUTLOOK_BYTES;
export const REPAIR_BYTES: i32 = TAIL_AT + 4 * CROSS_FADE;

/** Fades `correction` in, and out from `end` on, where the next block's fades in. */
function window(correction: Floats, end: i32): void {
  for (let n = 0; n < CROSS_FADE; n++) {
    const rising = smoothStep(n, CROSS_FADE);
    correction[n] *= rising;
    correction[end + n] *= 1 - rising;
  }
  correction.from(end + CROSS_FADE).clear(PLAN_SAMPLES - end - CROSS_FADE);
}

/** Adds the last block's tail and this block's correction to one band, and keeps what runs past it as the new tail. */
function overlapAdd(correction: Shorts, tail: Shorts, samples: Shorts, count: i32): void {
  for (let n = 0; n < CROSS_FADE; n += 8) correction.setLanes(n, i16x8.add_sat_s(correction.lanes(n), tail.lanes(n)));
  tail.copy(correction.from(count), CROSS_FADE);
  // The samples after the block are the caller's.
  correction.from(count).clear(8);
  for (let n = 0; n < count; n += 8) samples.setLanes(n, i16x8.add_sat_s(samples.lanes(n), correction.lanes(n)));
}

/** The second stage's part of a stream's state, which starts as zeros. */
@unmanaged
export class Repair {
  /** How much of the last correction is still to be played. */
  private tailSamples: i32;
  private noiseSeed: i32;

  @inline get hasTail(): bool {
    return this.tailSamples > 0;
  }

  @inline private get outlook(): Outlook {
    return changetype<Outlook>(changetype<usize>(this) + OUTLOOK_AT);
  }

  /**
   * Corrects `block`, which has the scene's draft, and returns whether it did. Without a model, it only plays out the
   * end of the last block's correction.
   */
  apply(scene: Scene, model: Model, block: SubBands, scratch: Scratch): bool {
    scratch = scratch.enter();
    if (scene.isLost) this.outlook.forget();
    else this.outlook.advance(scene.count);
    if (!model.exists && !this.hasTail) return false;

    const correction = SubBands.take(PLAN_SAMPLES, scratch);
    if (model.exists) {
      this.correct(scene, model, correction, scratch);
      this.tailSamples = scene.isLast ? 0 : CROSS_FADE;
    } else {
      correction.clear();
      this.tailSamples = max(this.tailSamples - scene.count, 0);
    }
    const tail = Shorts.at(changetype<usize>(this) + TAIL_AT);
    overlapAdd(correction.low, tail, block.low, scene.count);
    overlapAdd(correction.high, tail.from(CROSS_FADE), block.high, scene.count);
    return true;
  }

  private correct(scene: Scene, model: Model, correction: SubBands, scratch: Scratch): void {
    scratch = scratch.enter();
    const future = scene.future.bands;
    const transform = Transform.prepare(scratch);
    const fill =
      future.length > 0 ? BackwardFill.before(future, scene.future.distance + scene.count + HOP, scratch) : null;
    if (fill != null) this.outlook.measure(fill.low, fill.high, future.length, transform, scratch);
    const spectra = Spectra.of(scene, fill, transform, scratch);

    const reference = referenceLevel(scene);
    const features = FeatureList.take(SHARED_FEATURES, scratch);
    const bandFeatures = scratch.floats(BANDS * REPAIR_BAND_FEATURES);
    describeBlock(scene, spectra, fill, this.outlook, reference, features);
    describeBands(scene, spectra, fill != null, this.outlook, reference, bandFeatures, scratch);
    const end = scene.isLast ? scene.count - CROSS_FADE : scene.count;
    traceRecord(Log.Repair, 0);
    traceValue(<f32>end);
    trace(features.values.address(), SHARED_FEATURES);
    trace(bandFeatures.address(), BANDS * REPAIR_BAND_FEATURES);
    trace(spectra.draft.address(), 4 * SPECTRUM_VECTORS);
    trace(spectra.backward.address(), 4 * SPECTRUM_VECTORS);
    trace(spectra.draftPowers.address(), 4 * BANDS);
    trace(spectra.backwardPowers.address(), 4 * BANDS);
    traceSeed(this.noiseSeed);

    const outputs = scratch.floats(BANDS * REPAIR_BAND_OUTPUTS);
    const spectrum = Lanes.take(SPECTRUM_VECTORS, scratch);
    const low = scratch.floats(4 * HOP);
    const high = scratch.floats(4 * HOP);
    runBandNetwork(repairNetwork(model), features.values, bandFeatures, outputs, scratch);
    this.noiseSeed = mixCorrection(spectra, outputs, this.noiseSeed, spectrum);
    transform.synthesise(spectrum, low, high);
    window(low, end);
    window(high, end);
    trace(low.address(), PLAN_SAMPLES);
    toSamples(low, PLAN_SAMPLES, correction.low);
    toSamples(high, PLAN_SAMPLES, correction.high);
  }
}
