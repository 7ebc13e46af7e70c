// The signals that a block is repaired from, and their spectra in four frames, centred on its start and three hops on.
import { Floats } from '../../../dsp/arrays';
import { bandProducts, BANDS, FRAME, HOP, SPECTRUM_VECTORS, Transform } from '../../../dsp/band-spectrum';
import { burgReflections, predictOnward, predictorTaps } from '../../../dsp/burg';
import { Lanes } from '../../../dsp/lanes';
import { Scratch } from '../../../dsp/scratch';
import { MAX_BLOCK } from '../../../dsp/sub-bands';
import { toFloats } from '../../../dsp/vectors';
import { BackwardFill } from './backward-fill';
import { Scene } from './scene';
import { SpectrumPair } from './spectrum-pair';

/** How much of the draft before the block is looked at, and how far past the block's start the last frame ends. */
const BEFORE: i32 = 304;
const AFTER: i32 = 4 * HOP;
const PREDICTION_ORDER: i32 = 16;

/** It lives in scratch. */
@unmanaged
export class Spectra extends SpectrumPair {
  /** The draft, with the block from index 0 on. */
  low: Floats;
  high: Floats;
  /** Of three frames before the block, the latest first, and of the call's background. */
  earlierPowers: Lanes;

  static of(scene: Scene, fill: BackwardFill | null, transform: Transform, scratch: Scratch): Spectra {
    const spectra = changetype<Spectra>(scratch.take(<i32>offsetof<Spectra>()));
    spectra.low = scratch.floats(FRAME + BEFORE + AFTER).from(FRAME + BEFORE);
    spectra.high = scratch.floats(FRAME + BEFORE + AFTER).from(FRAME + BEFORE);
    spectra.takeRoom(scratch);
    spectra.earlierPowers = Lanes.take(BANDS, scratch);
    spectra.layOut(scene, fill, scratch.enter());
    spectra.analyse(scene, fill, transform);
    return spectra;
  }

  private layOut(scene: Scene, fill: BackwardFill | null, scratch: Scratch): void {
    const count = scene.count;
    const latest = scene.draft.last(BEFORE + count, scratch);
    toFloats(scene.background.low, FRAME, this.low.from(-BEFORE - FRAME));
    toFloats(scene.background.high, FRAME, this.high.from(-BEFORE - FRAME));
    toFloats(latest.low, latest.length, this.low.from(-BEFORE));
    toFloats(latest.high, latest.length, this.high.from(-BEFORE));
    if (fill != null && scene.future.distance == 0) {
      this.low.from(count).copy(fill.low, AFTER - count);
      this.high.from(count).copy(fill.high, AFTER - count);
      return;
    }
    // The frames reach past the block. A prediction stands in for what has not arrived, so no delay is added.
    const reflections = scratch.floats(PREDICTION_ORDER);
    const taps = scratch.floats(PREDICTION_ORDER);
    burgReflections(this.low.from(count), MAX_BLOCK, PREDICTION_ORDER, reflections, scratch);
    predictorTaps(reflections, PREDICTION_ORDER, 1, taps, scratch);
    predictOnward(taps, PREDICTION_ORDER, AFTER - count, this.low.from(count), scratch);
    this.high.from(count).copy(this.high.from(2 * count - AFTER), AFTER - count);
  }

  private analyse(scene: Scene, fill: BackwardFill | null, transform: Transform): void {
    transform.analyseFrames(this.low, this.high, -FRAME, -(FRAME + BEFORE) / 2, -BEFORE, -BEFORE - FRAME, this.draft);
    bandProducts(this.draft, this.draft, this.earlierPowers);
    transform.analyseFrames(this.low, this.high, -HOP, 0, HOP, 2 * HOP, this.draft);
    bandProducts(this.draft, this.draft, this.draftPowers);
    if (fill == null) {
      Floats.at(this.backward.address()).clear(4 * SPECTRUM_VECTORS);
      Floats.at(this.backwardPowers.address()).clear(4 * BANDS);
      return;
    }
    const start = -scene.future.distance - scene.count;
    transform.analyseFrames(fill.low.from(start), fill.high.from(start), -HOP, 0, HOP, 2 * HOP, this.backward);
    bandProducts(this.backward, this.backward, this.backwardPowers);
  }
}
