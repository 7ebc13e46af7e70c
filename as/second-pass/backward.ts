// A second opinion on each gap: what `auto` makes of the recording when it is played backward.
import { previewedSamples } from '../conceal/auto/choice';
import { Future } from '../conceal/auto/future';
import { Player, PLAYER_BYTES } from '../conceal/auto/player';
import { OUTLOOK_SAMPLES } from '../conceal/auto/repair/outlook';
import { Origin } from '../conceal/auto/sizes';
import { noDoubt } from '../conceal/common/guard';
import { Scratch } from '../dsp/scratch';
import { MAX_BLOCK, SubBands } from '../dsp/sub-bands';
import { Model } from '../nn/model';
import { Losses } from './losses';

/** A copy of the `count` samples before `end`, the latest first. */
function reversedBefore(bands: SubBands, end: i32, count: i32, scratch: Scratch): SubBands {
  const copy = SubBands.take(count, scratch);
  for (let n = 0; n < count; n++) {
    copy.low[n] = bands.low[end - 1 - n];
    copy.high[n] = bands.high[end - 1 - n];
  }
  return copy;
}

/** Fills `out`. */
export function concealBackward(
  bands: SubBands,
  losses: Losses,
  origin: Origin,
  model: Model,
  out: SubBands,
  scratch: Scratch,
): void {
  scratch = scratch.enter();
  const state = scratch.take(PLAYER_BYTES);
  const player = Player.at(state);
  memory.fill(state, 0, PLAYER_BYTES);
  for (let end = bands.length, left = 0; end > 0;) {
    const frame = scratch.enter();
    const isLost = losses.has(end - 1);
    if (left == 0) left = losses.runFrom(end - 1, -1, end);
    // In a gap the odd part comes first, so that the block that meets the other side is a whole one.
    const block = reversedBefore(bands, end, isLost ? ((left - 1) % MAX_BLOCK) + 1 : min(left, MAX_BLOCK), frame);
    end -= block.length;
    left -= block.length;
    if (isLost) {
      const seen = previewedSamples(
        block.length,
        left,
        losses.runFrom(end - left - 1, -1, min(end - left, OUTLOOK_SAMPLES)),
        model,
      );
      player.conceal(
        block,
        Future.of(reversedBefore(bands, end - left, seen, frame), left, frame),
        origin,
        model,
        frame,
      );
    } else player.receive(block, noDoubt(), origin, model, frame);
    const played = reversedBefore(block, block.length, block.length, frame);
    out.low.from(end).copy(played.low, played.length);
    out.high.from(end).copy(played.high, played.length);
  }
}
