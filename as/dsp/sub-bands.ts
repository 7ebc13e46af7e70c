import { appendHistory, Shorts } from './arrays';
import { Scratch } from './scratch';
import { meanSquare } from './vectors';

/** How much of each band a gap is filled from: 64 ms. */
export const HISTORY_SAMPLES: i32 = 512;
/** The longest block: 20 ms. */
export const MAX_BLOCK: i32 = 160;

/** The lower band's power is in lane 0, the higher band's in lane 1, and their sum in lane 2. */
@inline export function powersOf(low: f32, high: f32): v128 {
  return f32x4(low, high, low + high, 0);
}

/** G.722's two 8 kHz bands, each `length` samples long, the lower first. Narrowband speech has a silent higher band. */
@unmanaged
export class SubBands {
  low: Shorts;
  high: Shorts;
  length: i32;

  @inline static of(low: Shorts, high: Shorts, length: i32, scratch: Scratch): SubBands {
    const bands = changetype<SubBands>(scratch.take(<i32>offsetof<SubBands>()));
    bands.low = low;
    bands.high = high;
    bands.length = length;
    return bands;
  }

  @inline static take(length: i32, scratch: Scratch): SubBands {
    return SubBands.of(scratch.shorts(length), scratch.shorts(length), length, scratch);
  }

  /** A view of the first `count` samples, or of all if there are fewer. */
  @inline first(count: i32, scratch: Scratch): SubBands {
    return SubBands.of(this.low, this.high, min(count, this.length), scratch);
  }

  /** A view of the latest `count` samples. */
  @inline last(count: i32, scratch: Scratch): SubBands {
    return SubBands.of(this.low.from(this.length - count), this.high.from(this.length - count), count, scratch);
  }

  /** Of `count` samples from `first` on. */
  powers(first: i32, count: i32): v128 {
    return powersOf(meanSquare(this.low.from(first), count), meanSquare(this.high.from(first), count));
  }

  @inline latestPowers(count: i32): v128 {
    return this.powers(this.length - count, count);
  }

  @inline clear(): void {
    this.low.clear(this.length);
    this.high.clear(this.length);
  }

  @inline append(bands: SubBands, count: i32): void {
    appendHistory(this.low, this.length, bands.low, count);
    appendHistory(this.high, this.length, bands.high, count);
  }
}
