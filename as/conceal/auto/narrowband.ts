// `auto` for 8 kHz speech, which is the player's lower band alone.
import { Shorts } from '../../dsp/arrays';
import { Scratch } from '../../dsp/scratch';
import { Model } from '../../nn/model';
import { decodePlain, samplesInPayload } from '../../codec/codecs';
import { Status } from '../../status';
import { Block, Codec, Stream } from '../../codec/stream';
import { noDoubt } from '../common/guard';
import { Future } from './future';
import { Origin } from './sizes';
import { checkAutoModel } from './model';
import { previewedSamples } from './choice';
import { OUTLOOK_SAMPLES } from './repair/outlook';
import { Player, PLAYER_BYTES } from './player';
import { MAX_BLOCK, SubBands } from '../../dsp/sub-bands';

export function withSilentHigherBand(samples: Shorts, count: i32, scratch: Scratch): SubBands {
  const high = scratch.shorts(count);
  for (let n = 0; n < count; n += 8) high.setLanes(n, i16x8.splat(0));
  return SubBands.of(samples, high, count, scratch);
}

/** Takes blocks of any length, whatever decoded them. */
@unmanaged
export class NarrowbandPlayer {
  @inline static at(address: usize): NarrowbandPlayer {
    return changetype<NarrowbandPlayer>(address);
  }

  @inline get player(): Player {
    return Player.at(changetype<usize>(this));
  }

  /** Takes received samples. After a burst it joins them to it, in place. */
  receive(samples: Shorts, count: i32, vouched: v128, origin: Origin, model: Model, scratch: Scratch): void {
    for (let done = 0; done < count; done += MAX_BLOCK) {
      const frame = scratch.enter();
      const block = withSilentHigherBand(samples.from(done), min(count - done, MAX_BLOCK), frame);
      this.player.receive(block, vouched, origin, model, frame);
    }
  }

  /** Fills `out`, which ends `future.distance` samples before that. */
  conceal(out: Shorts, count: i32, future: Future, origin: Origin, model: Model, scratch: Scratch): void {
    // The odd part comes first, so that the block that meets the future is a whole one.
    for (let done = 0; done < count;) {
      const frame = scratch.enter();
      const block = withSilentHigherBand(out.from(done), ((count - done - 1) % MAX_BLOCK) + 1, frame);
      done += block.length;
      const distance = count - done + future.distance;
      const previewed = previewedSamples(block.length, distance, future.bands.length, model);
      const seen = Future.of(future.bands.first(previewed, frame), distance, frame);
      seen.vouched = future.vouched;
      this.player.conceal(block, seen, origin, model, frame);
    }
  }
}

/** Decodes the start of what follows a gap, for a codec that has no state. Returns how many samples it gave. */
function previewNext(stream: Stream, block: Block, model: Model, out: Shorts, scratch: Scratch): i32 {
  const preview = changetype<Block>(scratch.enter().take(<i32>offsetof<Block>()));
  preview.payload = block.next;
  preview.out = out;
  preview.samples = previewedSamples(
    block.samples,
    block.samplesBeforeNext,
    samplesInPayload(stream, block.nextBytes),
    model,
  );
  decodePlain(stream, preview);
  return preview.samples;
}

@unmanaged
export class NarrowbandAuto {
  @inline private get narrowband(): NarrowbandPlayer {
    return NarrowbandPlayer.at(changetype<usize>(this));
  }

  stateBytes(_codec: Codec): i32 {
    return PLAYER_BYTES;
  }

  checkModel(model: Model): Status {
    return checkAutoModel(model);
  }

  receive(stream: Stream, block: Block): void {
    decodePlain(stream, block);
    this.narrowband.receive(
      block.out,
      block.samples,
      noDoubt(),
      Origin.Narrowband,
      this.narrowband.player.modelToReceive(stream, block),
      block.scratch,
    );
  }

  conceal(stream: Stream, block: Block): void {
    const scratch = block.scratch.enter();
    const model = Player.modelToConceal(stream, block);
    const preview = scratch.shorts(OUTLOOK_SAMPLES);
    const bands = withSilentHigherBand(preview, previewNext(stream, block, model, preview, scratch), scratch);
    const future = Future.of(bands, block.samplesBeforeNext, scratch);
    this.narrowband.conceal(block.out, block.samples, future, Origin.Narrowband, model, scratch);
  }
}
