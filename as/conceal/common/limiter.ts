// Holds blocks under the guard's ceilings, with no click where a gain changes.
import { Shorts } from '../../dsp/arrays';
import { clamp, toSample } from '../../dsp/math';
import { SubBands } from '../../dsp/sub-bands';
import { Guard, totalOf } from './guard';

/** A gain rises over this many samples. It falls at once, and the step that would make dies away over as many. */
const RAMP_SAMPLES: i32 = 16;
/** That step is at most this many times the block's RMS. A larger one could carry a level from each short block into the next. */
const MAX_STEP: f32 = 2;
/** Digital silence has no ratio to its ceiling. */
const POWER_FLOOR: f32 = 1e-3;

/** Each band is brought under its own ceiling, and then both under that of their sum. */
function gainsFor(powers: v128, ceilings: v128): v128 {
  const floor = f32x4.splat(POWER_FLOOR);
  const shares = f32x4.pmin(f32x4.splat(1), f32x4.div(f32x4.add(ceilings, floor), f32x4.add(powers, floor)));
  const left = f32x4.mul(shares, powers);
  const total = f32x4.extract_lane(left, 0) + f32x4.extract_lane(left, 1);
  return f32x4.sqrt(
    f32x4.mul(shares, f32x4.splat(min<f32>(1, (totalOf(ceilings) + POWER_FLOOR) / (total + POWER_FLOOR)))),
  );
}

/** `previous` is the sample before these, which had the gain `from`. They have this `power` before any gain. */
function changeGain(samples: Shorts, count: i32, from: f32, to: f32, previous: i32, power: f32): void {
  if (from == 1 && to == 1) return;
  const highest: f32 = MAX_STEP * to * sqrt(power);
  const step: f32 = to < from ? clamp(<f32>previous * (1 - to / from), -highest, highest) : 0;
  const shortfall = max<f32>(to - from, 0);
  const ramp = min(RAMP_SAMPLES, count);
  let n = 0;
  for (; n < ramp; n++) {
    const remaining = <f32>(ramp - 1 - n) / <f32>ramp;
    samples[n] = toSample(<f32>samples[n] * (to - remaining * shortfall) + remaining * step);
  }
  if (to == 1) return;
  const gain = min(<i32>nearest<f32>(32768 * to), 32767);
  for (; n + 8 <= count; n += 8) samples.setLanes(n, i16x8.q15mulr_sat_s(samples.lanes(n), i16x8.splat(<i16>gain)));
  for (; n < count; n++) samples[n] = (samples[n] * gain + 16384) >> 15;
}

/** For one signal, block after block. Its state starts as zeros. */
@unmanaged
export class Limiter {
  /** One less the gain at the end of the last block. */
  private lowCut: f32;
  private highCut: f32;
  private lastLow: i16;
  private lastHigh: i16;

  /** After a cut it needs one more block, to bring the gains back. */
  @inline get isCutting(): bool {
    return this.lowCut + this.highCut > 0;
  }

  /** The next block carries on from `played` as that is, and not as it was before the gains. */
  @inline restartAfter(played: SubBands): void {
    this.lowCut = this.highCut = 0;
    this.follow(played);
  }

  @inline private follow(played: SubBands): void {
    this.lastLow = <i16>played.low[played.length - 1];
    this.lastHigh = <i16>played.high[played.length - 1];
  }

  /** Scales all of `block`, so that its first `count` samples are under `ceilings`. */
  limit(block: SubBands, count: i32, ceilings: v128): void {
    const powers = block.powers(0, count);
    const gains = gainsFor(powers, ceilings);
    changeGain(
      block.low,
      block.length,
      1 - this.lowCut,
      f32x4.extract_lane(gains, 0),
      this.lastLow,
      f32x4.extract_lane(powers, 0),
    );
    changeGain(
      block.high,
      block.length,
      1 - this.highCut,
      f32x4.extract_lane(gains, 1),
      this.lastHigh,
      f32x4.extract_lane(powers, 1),
    );
    this.lowCut = 1 - f32x4.extract_lane(gains, 0);
    this.highCut = 1 - f32x4.extract_lane(gains, 1);
    this.follow(block);
  }
}

/** For the first block after a gap, while it is only looked at. It gets the ceilings that it will have when it is played. */
@inline export function limitPreview(
  block: SubBands,
  vouched: v128,
  guard: Guard,
  past: SubBands,
  isInTone: bool,
): void {
  const powers = block.powers(0, block.length);
  const gains = gainsFor(powers, guard.forReceived(powers, guard.believed(powers, vouched, isInTone), past, isInTone));
  changeGain(block.low, block.length, f32x4.extract_lane(gains, 0), f32x4.extract_lane(gains, 0), 0, 0);
  changeGain(block.high, block.length, f32x4.extract_lane(gains, 1), f32x4.extract_lane(gains, 1), 0, 0);
}
