// A network's concealer for G.722. The network fills the gap at 16 kHz, and `auto`'s state recovery follows it.
// The history is kept in sub-bands, where it reaches right up to the loss, and is merged only for a gap.
import { crossFade } from '../../../dsp/cross-fade';
import { fieldBytes, Floats, Shorts } from '../../../dsp/arrays';
import { Scratch } from '../../../dsp/scratch';
import { meanSquare, toFloats } from '../../../dsp/vectors';
import { G722 } from '../../../codec/g722/codec';
import { mergeBands } from '../../../codec/g722/qmf';
import { Model } from '../../../nn/model';
import { Status } from '../../../status';
import { Block, Codec, Stream } from '../../../codec/stream';
import { mergeAlone, splitAligned } from '../../../codec/g722/aligned-qmf';
import { CALL_MEMORY_BYTES, CallMemory } from '../../common/call-memory';
import { Guard, GUARD_BYTES, isDoubted } from '../../common/guard';
import { Limiter, limitPreview } from '../../common/limiter';
import { G722Recovery, nearLoudest, RECOVERY_BYTES } from '../../g722-recovery';
import { HISTORY_SAMPLES, SubBands } from '../../../dsp/sub-bands';
import { FRAME, HISTORY } from './predictor';
import { canLookAhead, CONTEXT_SAMPLES, JOIN_SAMPLES, Plan, PLAN_BYTES } from './plan';

const GUARD_AT: i32 = PLAN_BYTES;
const LIMITER_AT: i32 = GUARD_AT + GUARD_BYTES;
const CALL_AT: i32 = LIMITER_AT + fieldBytes<Limiter>();
const HISTORY_AT: i32 = CALL_AT + CALL_MEMORY_BYTES;
const RECOVERY_AT: i32 = HISTORY_AT + 2 * HISTORY;

/** The sub-bands of `count` samples of a plan, and of the continuation after them. */
function splitPlanned(samples: Shorts, count: i32, scratch: Scratch): SubBands {
  const span = CONTEXT_SAMPLES + count + JOIN_SAMPLES;
  const bands = SubBands.take(span >> 1, scratch);
  splitAligned(samples.from(-CONTEXT_SAMPLES), span, bands, scratch);
  return bands.last((count + JOIN_SAMPLES) >> 1, scratch);
}

/** All that does not depend on which network it is. */
@unmanaged
class G722Framing {
  @inline get plan(): Plan {
    return Plan.at(changetype<usize>(this));
  }

  @inline private get guard(): Guard {
    return changetype<Guard>(changetype<usize>(this) + GUARD_AT);
  }

  @inline private get limiter(): Limiter {
    return changetype<Limiter>(changetype<usize>(this) + LIMITER_AT);
  }

  @inline private get call(): CallMemory {
    return changetype<CallMemory>(changetype<usize>(this) + CALL_AT);
  }

  @inline private history(scratch: Scratch): SubBands {
    const low = Shorts.at(changetype<usize>(this) + HISTORY_AT);
    return SubBands.of(low, low.from(HISTORY / 2), HISTORY / 2, scratch);
  }

  @inline private recovery(stream: Stream, block: Block, scratch: Scratch): G722Recovery {
    const past = this.history(scratch).last(HISTORY_SAMPLES, scratch);
    const state = changetype<usize>(this) + RECOVERY_AT;
    return G722Recovery.of(G722.at(stream.codecState), past, this.call, state, block.companion, scratch);
  }

  receive(stream: Stream, block: Block): void {
    const scratch = block.scratch.enter();
    const bands = SubBands.take(block.payloadBytes, scratch);
    // These concealers do not know a tone, whose steps grow after a gap as if a louder sound had begun.
    const vouched = nearLoudest(this.recovery(stream, block, scratch).decode(block.payload, bands, scratch), this.call);
    const powers = bands.powers(0, bands.length);
    const believed = this.guard.believed(powers, vouched, false);
    if (stream.burstSamples > 0) {
      const continuation = splitPlanned(this.plan.continuation, 0, scratch);
      const count = min(continuation.length, bands.length);
      crossFade(continuation.low, bands.low, count);
      crossFade(continuation.high, bands.high, count);
    }
    if (isDoubted(vouched) || this.limiter.isCutting) {
      this.limiter.limit(bands, bands.length, this.guard.forReceived(powers, believed, this.history(scratch), false));
    }
    this.guard.noteReceived(believed, vouched, bands.length);
    this.call.noteReceived(meanSquare(bands.low, bands.length), bands.length);
    this.output(bands, stream, block, scratch);
  }

  /** Writes the 16 kHz samples on each side of a lost block. `future` is zeros unless `isBridged`. */
  surround(stream: Stream, block: Block, isBridged: bool, history: Shorts, future: Floats, scratch: Scratch): void {
    scratch = scratch.enter();
    const recovery = this.recovery(stream, block, scratch);
    const past = this.history(scratch);
    if (stream.burstSamples == 0) {
      recovery.startBurst();
      this.call.measureSpectrumBeforeBurst(past, scratch);
    }
    mergeAlone(past, history, scratch);
    future.clear(FRAME);
    if (!isBridged) return;
    const bands = SubBands.take(FRAME / 2, scratch);
    const samples = scratch.shorts(FRAME);
    const vouched = nearLoudest(recovery.preview(block.next, block.samples >> 1, 0, bands, scratch), this.call);
    limitPreview(bands, vouched, this.guard, past, false);
    mergeAlone(bands, samples, scratch);
    toFloats(samples, FRAME, future);
  }

  /** Plays samples of the plan for a lost block. */
  fill(samples: Shorts, stream: Stream, block: Block, isBridged: bool, scratch: Scratch): void {
    scratch = scratch.enter();
    const bands = splitPlanned(samples, block.samples, scratch);
    bands.length = block.samples >> 1;
    this.recovery(stream, block, scratch).followConcealment(bands, scratch);
    this.guard.advance(bands.length);
    this.limiter.restartAfter(bands);
    this.call.noteLost(bands.length, isBridged);
    this.output(bands, stream, block, scratch);
  }

  @inline private output(bands: SubBands, stream: Stream, block: Block, scratch: Scratch): void {
    this.history(scratch).append(bands, bands.length);
    mergeBands(G722.at(stream.codecState).qmfMemory, bands.low, bands.high, bands.length, block.out, scratch);
  }
}

@unmanaged
export class G722Prediction<Predictor> {
  stateBytes(_codec: Codec): i32 {
    return RECOVERY_AT + RECOVERY_BYTES;
  }

  checkModel(model: Model): Status {
    return changetype<Predictor>(0).checkModel(model);
  }

  receive(stream: Stream, block: Block): void {
    changetype<G722Framing>(this).receive(stream, block);
  }

  conceal(stream: Stream, block: Block): void {
    const framing = changetype<G722Framing>(this);
    const scratch = block.scratch.enter();
    const lostSoFar = stream.burstSamples;
    const isBridged = changetype<Predictor>(0).looksAhead && canLookAhead(block, lostSoFar, 2 * block.nextBytes);
    const history = scratch.shorts(HISTORY);
    const future = scratch.floats(FRAME);
    framing.surround(stream, block, isBridged, history, future, scratch);
    const samples = framing.plan.play<Predictor>(
      history,
      future,
      isBridged,
      block.samples,
      lostSoFar,
      block.model,
      scratch,
    );
    framing.fill(samples, stream, block, isBridged, scratch);
  }
}
