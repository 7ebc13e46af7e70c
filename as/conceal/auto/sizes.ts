// The lengths and names that both stages of `auto` share. Lengths are in samples at 8 kHz.
import { MAX_BLOCK } from '../../dsp/sub-bands';

/** A plan runs past the longest block by the length of a cross-fade. */
export const CROSS_FADE: i32 = 32;
export const PLAN_SAMPLES: i32 = MAX_BLOCK + CROSS_FADE;
/** No network works on a block, or on what follows a gap, that is shorter than 8 ms. The extension's plans are longer. */
export const MIN_SIDE_SAMPLES: i32 = 64;

/** Where a signal came from, which tells the networks how far to trust it. */
export enum Origin {
  G722,
  Wideband,
  Narrowband,
  Ilbc,
}
