import { BANDS, SPECTRUM_VECTORS } from '../../../dsp/band-spectrum';
import { Lanes } from '../../../dsp/lanes';
import { Scratch } from '../../../dsp/scratch';

/** Four frames of the two signals that a correction is mixed from, with their power in each band. It lives in scratch. */
@unmanaged
export class SpectrumPair {
  draft: Lanes;
  draftPowers: Lanes;
  /** Of a fill that was made backward in time. Silent if there is none. */
  backward: Lanes;
  backwardPowers: Lanes;

  protected takeRoom(scratch: Scratch): void {
    this.draft = Lanes.take(SPECTRUM_VECTORS, scratch);
    this.backward = Lanes.take(SPECTRUM_VECTORS, scratch);
    this.draftPowers = Lanes.take(BANDS, scratch);
    this.backwardPowers = Lanes.take(BANDS, scratch);
  }
}
