import { Scratch } from '../../dsp/scratch';
import { SubBands } from '../../dsp/sub-bands';
import { noDoubt } from '../common/guard';

/** What a host has shown of the sound after a gap. It lives in scratch. */
@unmanaged
export class Future {
  /** The power that the codec vouches for in the first block. */
  vouched: v128;
  /** Empty if nothing is known. */
  bands: SubBands;
  /** How many more samples are lost between the block that is being concealed and this. */
  distance: i32;

  @inline static of(bands: SubBands, distance: i32, scratch: Scratch): Future {
    const future = changetype<Future>(scratch.take(<i32>offsetof<Future>()));
    future.vouched = noDoubt();
    future.bands = bands;
    future.distance = distance;
    return future;
  }

  @inline get isKnown(): bool {
    return this.bands.length > 0;
  }

  @inline get isAdjacent(): bool {
    return this.isKnown && this.distance == 0;
  }
}
