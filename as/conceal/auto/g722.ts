// `auto` for G.722. It works between the ADPCM decoders and the QMF, where the history reaches right up to the loss.
import { fieldBytes } from '../../dsp/arrays';
import { Scratch } from '../../dsp/scratch';
import { G722 } from '../../codec/g722/codec';
import { mergeBands } from '../../codec/g722/qmf';
import { Model } from '../../nn/model';
import { Status } from '../../status';
import { Block, Codec, Stream } from '../../codec/stream';
import { Future } from './future';
import { Origin } from './sizes';
import { checkAutoModel } from './model';
import { previewedSamples } from './choice';
import { Player, PLAYER_BYTES } from './player';
import { G722Recovery, RECOVERY_BYTES } from '../g722-recovery';
import { SubBands } from '../../dsp/sub-bands';

const PLAYER_AT: i32 = fieldBytes<G722Auto>();

@unmanaged
export class G722Auto {
  /** How many of the latest concealed samples the ADPCM state has yet to follow. */
  private unfollowed: i32;

  @inline private get player(): Player {
    return Player.at(changetype<usize>(this) + PLAYER_AT);
  }

  /** Brought up to date with all that has been drafted. */
  @inline private recovery(codec: G722, model: Model, scratch: Scratch): G722Recovery {
    const state = changetype<usize>(this) + PLAYER_AT + PLAYER_BYTES;
    const history = this.player.history(scratch);
    const recovery = G722Recovery.of(codec, history, this.player.call, state, model, scratch);
    if (this.unfollowed > 0) recovery.followConcealment(history.last(this.unfollowed, scratch), scratch);
    this.unfollowed = 0;
    return recovery;
  }

  stateBytes(_codec: Codec): i32 {
    return PLAYER_AT + PLAYER_BYTES + RECOVERY_BYTES;
  }

  checkModel(model: Model): Status {
    return checkAutoModel(model);
  }

  receive(stream: Stream, block: Block): void {
    const codec = G722.at(stream.codecState);
    const count = block.payloadBytes;
    const scratch = block.scratch.enter();
    const bands = SubBands.take(count, scratch);
    const model = this.player.modelToReceive(stream, block);
    const vouched = this.recovery(codec, model, scratch).decode(block.payload, bands, scratch);
    this.player.receive(bands, vouched, Origin.G722, model, scratch);
    mergeBands(codec.qmfMemory, bands.low, bands.high, count, block.out, scratch);
  }

  conceal(stream: Stream, block: Block): void {
    const codec = G722.at(stream.codecState);
    const count = block.samples >> 1;
    const scratch = block.scratch.enter();
    const model = Player.modelToConceal(stream, block);
    const recovery = this.recovery(codec, model, scratch);
    if (stream.burstSamples == 0) recovery.startBurst();

    const distance = block.samplesBeforeNext >> 1;
    const future = Future.of(
      SubBands.take(previewedSamples(count, distance, block.nextBytes, model), scratch),
      distance,
      scratch,
    );
    if (future.isKnown) future.vouched = recovery.preview(block.next, count, distance, future.bands, scratch);

    const bands = SubBands.take(count, scratch);
    this.player.conceal(bands, future, Origin.G722, model, scratch);
    // A frame with a preview is the dearest of all, so the frame after it does this for it.
    if (future.isKnown) this.unfollowed = count;
    else recovery.followConcealment(this.player.history(scratch).last(count, scratch), scratch);
    mergeBands(codec.qmfMemory, bands.low, bands.high, count, block.out, scratch);
  }
}
