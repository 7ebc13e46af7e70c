// The lengths that the second pass works in, in samples at 8 kHz.
import { HOP } from '../dsp/band-spectrum';

/** 1.92 s of a recording are worked on at a time. Frame number t is centred on sample HOP·t. */
export const TILE_FRAMES: i32 = 240;
export const TILE_SAMPLES: i32 = TILE_FRAMES * HOP;
/** Of each end of a tile, 160 ms are only looked at. A neighbouring tile changes them. */
export const CONTEXT_SAMPLES: i32 = 1280;
