import { SubBands } from '../../../dsp/sub-bands';
import { CallMemory } from '../../common/call-memory';
import { Future } from '../future';
import { Origin } from '../sizes';

/** The first 40 ms that are received after a gap are repaired too. */
export const REPAIRED_SAMPLES: i32 = 320;

/** A block that is about to be played, and all that is known around it. It lives in scratch. */
@unmanaged
export class Scene {
  /** What the gap filler and the decoder have made of late. The block is its last `count` samples. */
  draft: SubBands;
  count: i32;
  isLost: bool;
  future: Future;
  origin: Origin;
  /** As it was before the block. */
  call: CallMemory;
  background: SubBands;

  /** Whether the repair ends with this block, unless another is lost. */
  @inline get isLast(): bool {
    return !this.isLost && this.call.samplesSinceBurst + this.count >= REPAIRED_SAMPLES;
  }
}
