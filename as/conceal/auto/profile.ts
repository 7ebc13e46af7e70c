// How the gap filler's networks expect their sources to have been made, which is all that differs between the versions
// of a model. The rest of `auto` reads these numbers, and never the version.
import { Model } from '../../nn/model';

/** How one side of a gap is continued. Version 1 has more of both, so its frames cost more. */
@unmanaged
export class Depth {
  /** Of linear prediction. */
  order: i32;
  /** How many samples into the gap, or ACROSS_GAP. */
  reach: i32;
}

/** As far as the gap is long. The frames at the ends of a plan are left to the side that they lie in. */
export const ACROSS_GAP: i32 = 0;

@unmanaged
export class Profile {
  /** Whether the networks were trained on iLBC, and so are told when they have it. */
  knowsIlbc: i32;

  @inline static of(model: Model): Profile {
    // prettier-ignore
    return changetype<Profile>(model.kindVersion == 1
      // An order and a reach before the gap, and then after it, for an extension, a bridge and a join.
      ? memory.data<i32>([0, 88, 256, 0, 0, 88, 256, 88, 256, 24, 256, 12, 256])
      : memory.data<i32>([1, 88, 256, 0, 0, 40, 192, 28, ACROSS_GAP, 24, 192, 12, 64]));
  }

  @inline before(task: i32): Depth {
    return changetype<Depth>(changetype<usize>(this) + offsetof<Profile>() + 2 * task * offsetof<Depth>());
  }

  @inline after(task: i32): Depth {
    return changetype<Depth>(changetype<usize>(this.before(task)) + offsetof<Depth>());
  }
}
