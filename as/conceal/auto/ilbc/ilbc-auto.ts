// `auto` for iLBC: the player on the decoded speech, and a fresh start after a gap.
// The enhancer's delay shifts a gap in the output, so the first lost frame begins with speech that was received, and
// the first good frame with the end of the gap.
import { fieldBytes, Shorts } from '../../../dsp/arrays';
import { Scratch } from '../../../dsp/scratch';
import { isDecodable } from '../../../codec/ilbc/bitstream';
import { ILBC_DECODER_BYTES, IlbcDecoder } from '../../../codec/ilbc/decoder';
import { frameBytes, MAX_FRAME_SAMPLES, Mode, modeOfPayload, SUB_BLOCK } from '../../../codec/ilbc/mode';
import { Model } from '../../../nn/model';
import { decodePlain } from '../../../codec/codecs';
import { Status } from '../../../status';
import { Block, Codec, MAX_BURST_SAMPLES, Stream } from '../../../codec/stream';
import { NarrowbandPlayer, withSilentHigherBand } from '../narrowband';
import { checkAutoModel } from '../model';
import { meanSquare } from '../../../dsp/vectors';
import { noDoubt } from '../../common/guard';
import { Future } from '../future';
import { Origin } from '../sizes';
import { previewedSamples } from '../choice';
import { OUTLOOK_SAMPLES } from '../repair/outlook';
import { Player, PLAYER_BYTES } from '../player';
import { restart } from './restart';

const MAX_DELAY: i32 = 2 * SUB_BLOCK;
/** The frame after a gap is believed up to this share of the power of its own last sub-block. */
const SHARE_OF_LAST: f32 = 0.42;

const HELD_AT: i32 = fieldBytes<IlbcAuto>();
const PLAYER_AT: i32 = HELD_AT + 2 * MAX_DELAY;

function copyOf(decoder: IlbcDecoder, scratch: Scratch): IlbcDecoder {
  const copy = scratch.take(ILBC_DECODER_BYTES);
  memory.copy(copy, changetype<usize>(decoder), ILBC_DECODER_BYTES);
  return IlbcDecoder.at(copy);
}

/** Plays what the enhancer's delay still holds. Returns how many samples that is. */
function drain(decoder: IlbcDecoder, mode: Mode, out: Shorts, scratch: Scratch): i32 {
  const delay = decoder.delay(mode);
  if (delay > 0) decoder.playUnenhanced(decoder.history.end.from(-delay), delay, out, scratch);
  return delay;
}

/** Keeps the enhancer's history in step with the call, so that it finds no neighbours from before the gap. */
function skipFrame(decoder: IlbcDecoder, mode: Mode, scratch: Scratch): void {
  const silence = scratch.enter().floats(mode);
  silence.clear(mode);
  decoder.history.append(silence, mode);
}

/** How many frames of what follows the gap are to be decoded for this block. They end at the first that cannot be. */
function previewedFrames(block: Block, mode: Mode, model: Model): i32 {
  if (block.nextBytes == 0 || modeOfPayload(block.nextBytes, mode) != mode) return 0;
  const bytes = frameBytes(mode);
  const samples = previewedSamples(mode, block.samplesBeforeNext, (block.nextBytes / bytes) * mode, model);
  let frames = 0;
  while (frames * mode < samples && isDecodable(block.next.from(frames * bytes), mode)) frames++;
  return frames;
}

@unmanaged
export class IlbcAuto {
  private heldSamples: i32;

  /** The end of a bridged gap, which the enhancer's delay puts into the next frame. */
  @inline private get held(): Shorts {
    return Shorts.at(changetype<usize>(this) + HELD_AT);
  }

  @inline private get narrowband(): NarrowbandPlayer {
    return NarrowbandPlayer.at(changetype<usize>(this) + PLAYER_AT);
  }

  stateBytes(_codec: Codec): i32 {
    return PLAYER_AT + PLAYER_BYTES;
  }

  checkModel(model: Model): Status {
    return checkAutoModel(model);
  }

  receive(stream: Stream, block: Block): void {
    const scratch = block.scratch;
    const model = this.narrowband.player.modelToReceive(stream, block);
    if (stream.burstSamples == 0) {
      decodePlain(stream, block);
      this.narrowband.receive(block.out, block.samples, noDoubt(), Origin.Ilbc, model, scratch);
      return;
    }
    const decoder = IlbcDecoder.at(stream.codecState);
    restart(decoder, block.payload, stream.mode, stream.burstSamples, block.out, scratch);
    const vouched = this.vouchAfterGap(decoder, stream.mode, block.out, scratch);
    const done = this.playHeld(block.out);
    this.narrowband.receive(block.out.from(done), block.samples - done, vouched, Origin.Ilbc, model, scratch);
  }

  conceal(stream: Stream, block: Block): void {
    const scratch = block.scratch.enter();
    const model = Player.modelToConceal(stream, block);
    const decoder = IlbcDecoder.at(stream.codecState);
    const mode = stream.mode;
    const speech = scratch.shorts(MAX_FRAME_SAMPLES + MAX_DELAY);
    let done = this.playHeld(speech);
    if (stream.burstSamples == 0) {
      done = drain(decoder, mode, speech, scratch);
      this.narrowband.receive(speech, done, noDoubt(), Origin.Ilbc, model, scratch);
    }
    skipFrame(decoder, mode, scratch);

    const frames = previewedFrames(block, mode, model);
    const distance = block.samplesBeforeNext;
    const preview = scratch.shorts(OUTLOOK_SAMPLES + MAX_FRAME_SAMPLES + MAX_DELAY);
    let ahead = 0;
    let vouched = noDoubt();
    if (frames > 0) {
      const trial = copyOf(decoder, scratch);
      restart(
        trial,
        block.next,
        mode,
        min(stream.burstSamples + mode, MAX_BURST_SAMPLES - distance) + distance,
        preview,
        scratch,
      );
      vouched = this.vouchAfterGap(trial, mode, preview, scratch);
      for (let frame = 1; frame < frames; frame++) {
        trial.decode(block.next.from(frame * frameBytes(mode)), mode, false, preview.from(frame * mode), scratch);
      }
      // A gap of one frame has less to fill, so one plan can span it all. Longer ones meet its guessed end.
      if (stream.burstSamples + distance == 0) ahead = drain(trial, mode, preview.from(frames * mode), scratch);
    }
    const future = Future.of(withSilentHigherBand(preview.from(ahead), frames * mode, scratch), distance, scratch);
    future.vouched = vouched;
    this.narrowband.conceal(speech.from(done), mode - done + ahead, future, Origin.Ilbc, model, scratch);
    block.out.copy(speech, mode);
    this.held.copy(speech.from(mode), ahead);
    this.heldSamples = ahead;
  }

  /** Only the frame's last sub-block has the sender's filter. The guessed ones before it can ring far louder. */
  private vouchAfterGap(decoder: IlbcDecoder, mode: Mode, frame: Shorts, scratch: Scratch): v128 {
    scratch = scratch.enter();
    const speech = scratch.shorts(SUB_BLOCK + MAX_DELAY);
    speech.copy(frame.from(mode - SUB_BLOCK), SUB_BLOCK);
    const last = speech.from(drain(copyOf(decoder, scratch), mode, speech.from(SUB_BLOCK), scratch));
    return f32x4.splat(SHARE_OF_LAST * meanSquare(last, SUB_BLOCK));
  }

  private playHeld(out: Shorts): i32 {
    const count = this.heldSamples;
    out.copy(this.held, count);
    this.heldSamples = 0;
    return count;
  }
}
