// A tile as `auto` concealed it going forward, and as it conceals it going backward.
import { splitAligned } from '../codec/g722/aligned-qmf';
import { SpectrumPair } from '../conceal/auto/repair/spectrum-pair';
import { Origin } from '../conceal/auto/sizes';
import { Floats, Shorts } from '../dsp/arrays';
import { bandProducts, HOP, Transform } from '../dsp/band-spectrum';
import { Lanes } from '../dsp/lanes';
import { Scratch } from '../dsp/scratch';
import { SubBands } from '../dsp/sub-bands';
import { toFloats } from '../dsp/vectors';
import { Model } from '../nn/model';
import { concealBackward } from './backward';
import { Losses } from './losses';
import { TILE_SAMPLES } from './sizes';

/** Four frames span this much. */
const SPAN: i32 = 5 * HOP;

/** It lives in scratch. Its spectra are of the four frames that were analysed last. */
@unmanaged
export class Passes extends SpectrumPair {
  first: SubBands;
  reverse: SubBands;
  transform: Transform;
  private low: Floats;
  private high: Floats;

  /** `samples` are the first pass, at 16 kHz if it `isWideband`, and otherwise at 8. `auto` is that concealer's model. */
  static of(samples: Shorts, isWideband: bool, losses: Losses, auto: Model, scratch: Scratch): Passes {
    const passes = changetype<Passes>(scratch.take(<i32>offsetof<Passes>()));
    passes.takeRoom(scratch);
    passes.transform = Transform.prepare(scratch);
    passes.low = scratch.floats(SPAN);
    passes.high = scratch.floats(SPAN);
    passes.first = silentTile(scratch);
    passes.reverse = silentTile(scratch);
    if (isWideband) splitAligned(samples, 2 * TILE_SAMPLES, passes.first, scratch);
    else passes.first.low.copy(samples, TILE_SAMPLES);
    concealBackward(
      passes.first,
      losses,
      isWideband ? Origin.Wideband : Origin.Narrowband,
      auto,
      passes.reverse,
      scratch,
    );
    return passes;
  }

  /** Of the four frames from number `frame` on. */
  analyse(frame: i32): void {
    this.analyseOne(this.first, frame, this.draft, this.draftPowers);
    this.analyseOne(this.reverse, frame, this.backward, this.backwardPowers);
  }

  private analyseOne(bands: SubBands, frame: i32, spectrum: Lanes, powers: Lanes): void {
    toFloats(bands.low.from(HOP * (frame - 1)), SPAN, this.low);
    toFloats(bands.high.from(HOP * (frame - 1)), SPAN, this.high);
    this.transform.analyseFrames(this.low, this.high, 0, HOP, 2 * HOP, 3 * HOP, spectrum);
    bandProducts(spectrum, spectrum, powers);
  }
}

/** With room for the first frame, which starts before it. */
function silentTile(scratch: Scratch): SubBands {
  const room = SubBands.take(HOP + TILE_SAMPLES, scratch);
  room.clear();
  return room.last(TILE_SAMPLES, scratch);
}
