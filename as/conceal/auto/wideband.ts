// `auto` for 16 kHz samples. It splits them into G.722's sub-bands, but only around a loss.
import { crossFade } from '../../dsp/cross-fade';
import { appendHistory, Shorts } from '../../dsp/arrays';
import { Scratch } from '../../dsp/scratch';
import { Model } from '../../nn/model';
import { decodePlain } from '../../codec/codecs';
import { Status } from '../../status';
import { Block, Codec, Stream } from '../../codec/stream';
import { mergeAligned, mergeAlone, MERGE_MARGIN, splitAligned } from '../../codec/g722/aligned-qmf';
import { QMF_MEMORY_LENGTH, splitBands } from '../../codec/g722/qmf';
import { meanSquare } from '../../dsp/vectors';
import { noDoubt, totalOf } from '../common/guard';
import { BACKGROUND_SAMPLES } from './background';
import { Future } from './future';
import { Origin } from './sizes';
import { checkAutoModel } from './model';
import { previewedSamples } from './choice';
import { Player, PLAYER_BYTES } from './player';
import { HISTORY_SAMPLES, SubBands } from '../../dsp/sub-bands';

const PCM_HISTORY: i32 = 2 * HISTORY_SAMPLES;
/** The end of a join fades into the samples as they were received. */
const RETURN_SAMPLES: i32 = 16;

@unmanaged
export class WidebandAuto {
  @inline private get player(): Player {
    return Player.at(changetype<usize>(this));
  }

  @inline private get latestOutput(): Shorts {
    return Shorts.at(changetype<usize>(this) + PLAYER_BYTES);
  }

  stateBytes(_codec: Codec): i32 {
    return PLAYER_BYTES + 2 * PCM_HISTORY;
  }

  checkModel(model: Model): Status {
    return checkAutoModel(model);
  }

  receive(stream: Stream, block: Block): void {
    decodePlain(stream, block);
    const player = this.player;
    const model = player.modelToReceive(stream, block);
    if (player.isMending) return this.mend(block, model);
    appendHistory(this.latestOutput, PCM_HISTORY, block.out, block.samples);
    this.listen(block);
  }

  /** What the player notes of a received block. A sub-band has half the amplitude and half the samples. */
  private listen(block: Block): void {
    const player = this.player;
    const count = block.samples >> 1;
    const latest = this.latestOutput.from(PCM_HISTORY - 2 * BACKGROUND_SAMPLES);
    const power = meanSquare(block.out, block.samples) / 4;
    // Unsplit, either band may have all of it.
    if (!player.listen(power, f32x4.splat(power), noDoubt(), count, latest, 2)) return;
    const scratch = block.scratch.enter();
    const bands = SubBands.take(BACKGROUND_SAMPLES, scratch);
    const past = scratch.shorts(QMF_MEMORY_LENGTH);
    past.copy(latest.from(-QMF_MEMORY_LENGTH), QMF_MEMORY_LENGTH);
    splitBands(past, latest, bands.length, bands.low, bands.high, scratch);
    player.background.keep(bands, scratch);
  }

  conceal(stream: Stream, block: Block): void {
    const scratch = block.scratch.enter();
    const player = this.player;
    const model = Player.modelToConceal(stream, block);
    const history = player.history(scratch);
    if (!player.call.inBurst) splitAligned(this.latestOutput, PCM_HISTORY, history, scratch);

    const bands = SubBands.take((block.samples + 1) >> 1, scratch);
    const distance = (block.samplesBeforeNext + 1) >> 1;
    const future = SubBands.take(previewedSamples(bands.length, distance, block.nextBytes >> 2, model), scratch);
    if (future.length > 0) splitAligned(Shorts.at(block.next.address()), 2 * future.length, future, scratch);
    player.conceal(bands, Future.of(future, distance, scratch), Origin.Wideband, model, scratch);
    mergeAligned(history, bands.length, player.kept(scratch), block.out, scratch);
    this.finish(bands, block, scratch);
  }

  /** For a received block that follows a gap closely. */
  private mend(block: Block, model: Model): void {
    const scratch = block.scratch.enter();
    const bands = SubBands.take((block.samples + 1) >> 1, scratch);
    splitAligned(block.out, block.samples, bands, scratch);
    const changed = min(2 * this.player.receive(bands, noDoubt(), Origin.Wideband, model, scratch), block.samples);

    const nothing = SubBands.take(MERGE_MARGIN, scratch);
    nothing.low.clear(MERGE_MARGIN);
    nothing.high.clear(MERGE_MARGIN);
    const joined = scratch.shorts(block.samples);
    mergeAligned(this.player.history(scratch), bands.length, nothing, joined, scratch);
    const replaced = max(changed - RETURN_SAMPLES, 0);
    block.out.copy(joined, replaced);
    crossFade(joined.from(replaced), block.out.from(replaced), changed - replaced);
    this.finish(bands, block, scratch);
  }

  /** `block.out` has the draft, which is remembered. Only what was changed after that goes through the filter bank. */
  private finish(played: SubBands, block: Block, scratch: Scratch): void {
    appendHistory(this.latestOutput, PCM_HISTORY, block.out, block.samples);
    const draft = this.player.history(scratch).last(played.length, scratch);
    for (let n = 0; n < played.length; n += 8) {
      played.low.setLanes(n, i16x8.sub_sat_s(played.low.lanes(n), draft.low.lanes(n)));
      played.high.setLanes(n, i16x8.sub_sat_s(played.high.lanes(n), draft.high.lanes(n)));
    }
    if (totalOf(played.powers(0, played.length)) == 0) return;
    const change = scratch.shorts(2 * played.length);
    mergeAlone(played, change, scratch);
    for (let n = 0; n < block.samples; n += 8) {
      block.out.setLanes(n, i16x8.add_sat_s(block.out.lanes(n), change.lanes(n)));
    }
  }
}
