// Takes every block of a call through `auto`, in sub-bands. First comes a draft: the gap filler's plan, or what was
// received, joined to it. The repair then corrects the draft. Last, the limiter holds the result under the guard's
// ceilings. The draft is held under the same ones, since later drafts are made from it.
import { appendHistory, fieldBytes, Shorts } from '../../dsp/arrays';
import { crossFade } from '../../dsp/cross-fade';
import { clamp } from '../../dsp/math';
import { Scratch } from '../../dsp/scratch';
import { HISTORY_SAMPLES, MAX_BLOCK, powersOf, SubBands } from '../../dsp/sub-bands';
import { meanSquare } from '../../dsp/vectors';
import { Block, Stream } from '../../codec/stream';
import { Model } from '../../nn/model';
import { traceDraft, traceValue } from '../../nn/trace';
import { CALL_MEMORY_BYTES, CallMemory } from '../common/call-memory';
import { fade, Guard, GUARD_BYTES, isDoubted, totalOf } from '../common/guard';
import { Limiter, limitPreview } from '../common/limiter';
import { Tones } from '../common/tones';
import { Background, BACKGROUND_BYTES, BACKGROUND_SAMPLES } from './background';
import { chooseFill, Fill, isJoined, repairsLost, repairsReceived } from './choice';
import { joinSamples, mixPlan } from './filler/filler';
import { holdSteady, removeOffsets, repeatPlainly } from './filler/plain';
import { Future } from './future';
import { Task } from './model';
import { Repair, REPAIR_BYTES } from './repair/repair';
import { REPAIRED_SAMPLES, Scene } from './repair/scene';
import { CROSS_FADE, Origin, PLAN_SAMPLES } from './sizes';

/** Shorter blocks share one plan, of which at most 8 ms and a cross-fade are kept once the first has been played. */
const MIN_PLANNED: i32 = 80;
const MAX_UNPLAYED: i32 = 64;
const KEPT_SAMPLES: i32 = MAX_UNPLAYED + CROSS_FADE;

// The small parts are not padded. That keeps a G.722 stream within 4 KiB, past which copying it is much slower.
const HISTORY_AT: i32 = fieldBytes<Player>();
const KEPT_AT: i32 = HISTORY_AT + 4 * HISTORY_SAMPLES;
const GUARD_AT: i32 = KEPT_AT + 4 * KEPT_SAMPLES;
const CALL_AT: i32 = GUARD_AT + GUARD_BYTES;
const BACKGROUND_AT: i32 = CALL_AT + CALL_MEMORY_BYTES;
const REPAIR_AT: i32 = BACKGROUND_AT + BACKGROUND_BYTES;
const DRAFT_LIMITER_AT: i32 = REPAIR_AT + REPAIR_BYTES;
const LAST_LIMITER_AT: i32 = DRAFT_LIMITER_AT + <i32>offsetof<Limiter>();
const TONES_AT: i32 = LAST_LIMITER_AT + <i32>offsetof<Limiter>();
export const PLAYER_BYTES: i32 = TONES_AT + <i32>offsetof<Tones>();

/** `auto`'s part of a stream's state. Blocks have at most MAX_BLOCK samples. */
@unmanaged
export class Player {
  /** How many of the kept samples can still be played. A cross-fade's worth follows them. */
  private playable: i32;
  /** Of the last block as it was heard, if that was not its draft. Otherwise 0. */
  private repairedPower: f32;
  /** How the last plan was made. */
  private fill: Fill;
  /** No network made the last plan, so none follows it up. */
  private isPlain: bool;

  @inline static at(address: usize): Player {
    return changetype<Player>(address);
  }

  @inline private part<T>(offset: i32): T {
    return changetype<T>(changetype<usize>(this) + offset);
  }

  @inline private get guard(): Guard {
    return this.part<Guard>(GUARD_AT);
  }

  @inline private get tones(): Tones {
    return this.part<Tones>(TONES_AT);
  }

  @inline private get repair(): Repair {
    return this.part<Repair>(REPAIR_AT);
  }

  @inline private get draftLimiter(): Limiter {
    return this.part<Limiter>(DRAFT_LIMITER_AT);
  }

  @inline private get lastLimiter(): Limiter {
    return this.part<Limiter>(LAST_LIMITER_AT);
  }

  @inline get call(): CallMemory {
    return this.part<CallMemory>(CALL_AT);
  }

  @inline get background(): Background {
    return this.part<Background>(BACKGROUND_AT);
  }

  /** The latest drafts. */
  @inline history(scratch: Scratch): SubBands {
    const low = this.part<Shorts>(HISTORY_AT);
    return SubBands.of(low, low.from(HISTORY_SAMPLES), HISTORY_SAMPLES, scratch);
  }

  /** The part of the last plan that has not been played. */
  @inline kept(scratch: Scratch): SubBands {
    const low = this.part<Shorts>(KEPT_AT);
    return SubBands.of(low, low.from(KEPT_SAMPLES), KEPT_SAMPLES, scratch);
  }

  /** The model for a lost block, which at low effort is none. */
  @inline static modelToConceal(stream: Stream, block: Block): Model {
    return stream.isLowEffort ? Model.at(0) : block.model;
  }

  @inline modelToReceive(stream: Stream, block: Block): Model {
    return this.isPlain ? Model.at(0) : Player.modelToConceal(stream, block);
  }

  /** Whether the next received block follows a gap so closely that it may be changed. */
  @inline get isMending(): bool {
    return this.call.samplesSinceBurst < REPAIRED_SAMPLES || this.repair.hasTail;
  }

  /** Fills `out`. `future` is as long as `previewedSamples` says. */
  conceal(out: SubBands, future: Future, origin: Origin, model: Model, scratch: Scratch): void {
    scratch = scratch.enter();
    const count = out.length;
    const call = this.call;
    const guard = this.guard;
    const history = this.history(scratch);
    const kept = this.kept(scratch);
    const isPlanned = future.isAdjacent || !call.inBurst || count > this.playable;
    if (isPlanned) this.playable = future.isAdjacent ? count : clamp(MIN_PLANNED, count, count + MAX_UNPLAYED);
    if (!call.inBurst) guard.startBurst(history, this.repairedPower);

    const plan = isPlanned ? SubBands.take(PLAN_SAMPLES, scratch) : kept;
    const isTone = isPlanned && this.tones.continueInto(history, !call.inBurst, plan, scratch);
    const isInTone = this.tones.isRecent;
    if (future.isKnown) limitPreview(future.bands.first(MAX_BLOCK, scratch), future.vouched, guard, history, isInTone);
    const ceilings = guard.forLost(
      call.lostSoFar,
      this.playable,
      future.bands,
      future.vouched,
      future.distance,
      isInTone,
    );
    if (isPlanned) this.plan(plan, isTone, ceilings, future, origin, model, scratch);

    this.playable -= count;
    out.low.copy(plan.low, count);
    out.high.copy(plan.high, count);
    kept.low.copy(plan.low.from(count), this.playable + CROSS_FADE);
    kept.high.copy(plan.high.from(count), this.playable + CROSS_FADE);
    this.draftLimiter.restartAfter(out);
    const repairs = !this.isPlain && repairsLost(count, this.fill, future, isInTone, call, model);
    this.finish(out, true, future, ceilings, origin, repairs ? model : Model.at(0), scratch);
    guard.advance(count);
    call.noteLost(count, future.isAdjacent);
    this.background.noteLost();
  }

  /** Drafts the playable samples and a cross-fade. If there `isTone`, `plan` has it already. */
  private plan(
    plan: SubBands,
    isTone: bool,
    ceilings: v128,
    future: Future,
    origin: Origin,
    model: Model,
    scratch: Scratch,
  ): void {
    const count = this.playable;
    const call = this.call;
    const history = this.history(scratch);
    const fill = chooseFill(
      totalOf(ceilings),
      totalOf(history.latestPowers(MAX_BLOCK)),
      isTone,
      future,
      origin,
      call,
      model,
    );
    if (fill == Fill.Silence) plan.clear();
    else if (fill == Fill.Repeat) repeatPlainly(history, plan, scratch);
    else if (fill == Fill.Hold) holdSteady(history, plan, scratch);
    else if (fill != Fill.Tone) {
      const after = future.bands.first(fill == Fill.Bridge ? MAX_BLOCK : 0, scratch);
      mixPlan(
        fill == Fill.Bridge ? Task.Bridge : Task.Extend,
        history,
        after,
        count,
        origin,
        call,
        model,
        plan,
        scratch,
      );
      traceValue(totalOf(ceilings));
    }
    this.fill = fill;
    this.isPlain = !model.exists || fill == Fill.Tone;
    // A network's plan has measured this on its way.
    if (!call.inBurst && fill < Fill.Extend) call.measureSpectrumBeforeBurst(history, scratch);

    plan.length = count + CROSS_FADE;
    if (call.inBurst && !future.isAdjacent) removeOffsets(plan);
    this.draftLimiter.restartAfter(history);
    this.draftLimiter.limit(plan, count, ceilings);
    if (future.isAdjacent) return;
    const share: f32 = 1 - fade(call.lostSoFar + count);
    this.background.addTo(plan, call.lostSoFar, share, this.guard.powerBefore, call.loudestPower, origin, scratch);
  }

  /**
   * Takes a received block, which near a gap it changes. Returns how many samples of the draft a join replaced.
   * `vouched` is the most power that the codec can vouch for in each band.
   */
  receive(block: SubBands, vouched: v128, origin: Origin, model: Model, scratch: Scratch): i32 {
    scratch = scratch.enter();
    const history = this.history(scratch);
    const count = block.length;
    // Most blocks are far from any loss. At 8 kHz those need no look at the silent higher band.
    const hasHigherBand = origin <= Origin.Wideband;
    const powers = powersOf(meanSquare(block.low, count), hasHigherBand ? meanSquare(block.high, count) : 0);
    const believed = this.guard.believed(powers, vouched, this.tones.isRecent);
    let power = f32x4.extract_lane(powers, 0);
    let joined = 0;
    if (this.isMending || isDoubted(vouched) || this.draftLimiter.isCutting) {
      const ceilings = this.guard.forReceived(powers, believed, history, this.tones.isRecent);
      joined = this.mend(block, ceilings, isDoubted(vouched), origin, model, scratch);
      power = meanSquare(history.low.from(HISTORY_SAMPLES - count), count);
    } else {
      appendHistory(history.low, HISTORY_SAMPLES, block.low, count);
      if (hasHigherBand) appendHistory(history.high, HISTORY_SAMPLES, block.high, count);
      traceDraft(block);
    }
    const latest = history.low.from(HISTORY_SAMPLES - BACKGROUND_SAMPLES);
    if (this.listen(power, believed, vouched, count, latest, 1)) this.background.keep(history, scratch);
    return joined;
  }

  private mend(block: SubBands, ceilings: v128, isInDoubt: bool, origin: Origin, model: Model, scratch: Scratch): i32 {
    const joined = this.call.inBurst ? this.join(block, origin, model, scratch) : 0;
    // Exact samples need no limit, but what a join has made of them does.
    if (joined > 0 || isInDoubt || this.draftLimiter.isCutting) this.draftLimiter.limit(block, block.length, ceilings);
    const nothing = Future.of(block.first(0, scratch), 0, scratch);
    const repairs = repairsReceived(block.length, this.tones.isRecent, this.call, model);
    this.finish(block, false, nothing, ceilings, origin, repairs ? model : Model.at(0), scratch);
    return joined;
  }

  /** Notes a received block. Returns whether the background is to be kept; see `Background.wants` for the rest. */
  @inline listen(power: f32, believed: v128, vouched: v128, count: i32, latest: Shorts, scale: i32): bool {
    if (!this.isMending) this.repairedPower = 0;
    this.guard.noteReceived(believed, vouched, count);
    this.tones.noteReceived(count);
    this.call.noteReceived(power, count);
    return this.background.wants(power, count, latest, scale);
  }

  private join(block: SubBands, origin: Origin, model: Model, scratch: Scratch): i32 {
    scratch = scratch.enter();
    const history = this.history(scratch);
    let plan = this.kept(scratch);
    let replaced = 0;
    if (isJoined(block.length, this.call, model)) {
      plan = SubBands.take(PLAN_SAMPLES, scratch);
      mixPlan(Task.Join, history, block, 0, origin, this.call, model, plan, scratch);
      traceValue(Infinity);
      replaced = joinSamples(block.length);
    }
    const faded = min(CROSS_FADE, block.length);
    block.low.copy(plan.low, replaced);
    block.high.copy(plan.high, replaced);
    crossFade(plan.low.from(replaced), block.low.from(replaced), faded);
    crossFade(plan.high.from(replaced), block.high.from(replaced), faded);
    return replaced + faded;
  }

  /** Remembers the draft in `block`, and turns it into what is heard. Without a model it is not repaired. */
  private finish(
    block: SubBands,
    isLost: bool,
    future: Future,
    ceilings: v128,
    origin: Origin,
    model: Model,
    scratch: Scratch,
  ): void {
    const count = block.length;
    const history = this.history(scratch);
    const limiter = this.lastLimiter;
    if (this.repairedPower == 0) limiter.restartAfter(history);
    history.append(block, count);
    traceDraft(block);

    const scene = changetype<Scene>(scratch.take(<i32>offsetof<Scene>()));
    scene.draft = history;
    scene.count = count;
    scene.isLost = isLost;
    scene.future = future;
    scene.origin = origin;
    scene.call = this.call;
    scene.background = this.background.sound(scratch);
    this.repairedPower = 0;
    if (!this.repair.apply(scene, model, block, scratch)) return;
    // The draft is above its ceilings only by the call's background, which may stay.
    limiter.limit(block, count, f32x4.pmax(ceilings, history.latestPowers(count)));
    this.repairedPower = totalOf(block.powers(0, count));
  }
}
