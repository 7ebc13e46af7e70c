// Linear audio above 16 kHz. A copy at 16 kHz goes through an ordinary stream, whose concealer fills the lower band of
// each gap, and `UpperBand` fills the rest. Received audio is changed only where that concealer changes its copy.
import { appendHistory, Bytes, fieldBytes, Shorts } from '../../dsp/arrays';
import { saturate16 } from '../../dsp/math';
import { Scratch } from '../../dsp/scratch';
import { Block, MAX_PACKET_MS, samplesPerMs, Stream } from '../../codec/stream';
import { concealPacket, countConcealed, endPacket, receivePacket } from '../frame-loop';
import { Conversion } from './conversion';
import { predict, PREDICTION_PAST, smoothJunction } from './junction';
import { SOURCE_MS, UpperBand, upperBandBytes } from './upper-band';

const INNER_PER_MS: i32 = 16;
/** In samples at 16 kHz, and as shares of 8 kHz. The way up is sharper, since its images would be heard. */
const DOWN_WIDTH: i32 = 32;
const DOWN_CUTOFF: f64 = 1;
const UP_WIDTH: i32 = 48;
const UP_REACH: i32 = UP_WIDTH / 2;
const UP_CUTOFF: f64 = 0.93;
/** The filters are inexact this near the ends of a piece, so the upper band is not taken from there. */
const EDGE_MS: i32 = 2;
const HISTORY_MS: i32 = SOURCE_MS + 2 * EDGE_MS;
const BLOCK_MS: i32 = 20;
/** As much of what follows a gap as any concealer reads. */
const NEXT_MS: i32 = 80;

function filterBytes(fromPerMs: i32, toPerMs: i32, width: i32): i32 {
  return Conversion.byteLength(1000 * fromPerMs, 1000 * toPerMs, width);
}

/** A full-band stream's part of the state. The inner stream follows it. */
@unmanaged
export class FullBand {
  private perMs: i32;
  /** How far into the next packet the inner stream's next sample lies, in the ticks of the filters. */
  private offsetTicks: i32;
  private upAt: i32;
  private historyAt: i32;
  private upperBandAt: i32;
  private innerAt: i32;

  @inline static of(stream: Stream): FullBand {
    return changetype<FullBand>(stream.codecState);
  }

  /** Without the inner stream. */
  static byteLength(perMs: i32): i32 {
    const filters = filterBytes(perMs, INNER_PER_MS, DOWN_WIDTH) + filterBytes(INNER_PER_MS, perMs, UP_WIDTH);
    return fieldBytes<FullBand>() + filters + 2 * (HISTORY_MS * perMs + PREDICTION_PAST) + upperBandBytes(perMs);
  }

  @inline private get down(): Conversion {
    return changetype<Conversion>(changetype<usize>(this) + fieldBytes<FullBand>());
  }

  @inline private get up(): Conversion {
    return changetype<Conversion>(changetype<usize>(this) + this.upAt);
  }

  /** The latest output. */
  @inline private get history(): Shorts {
    return Shorts.at(changetype<usize>(this) + this.historyAt);
  }

  @inline private get historyEnd(): Shorts {
    return this.history.from(HISTORY_MS * this.perMs);
  }

  /** The inner stream's latest output. */
  @inline private get innerHistory(): Shorts {
    return this.historyEnd;
  }

  @inline private get upperBand(): UpperBand {
    return changetype<UpperBand>(changetype<usize>(this) + this.upperBandAt);
  }

  @inline get inner(): Stream {
    return Stream.at(changetype<usize>(this) + this.innerAt);
  }

  /** The state starts as zeros. The caller sets up the inner stream. */
  init(stream: Stream, scratch: Scratch): void {
    const perMs = samplesPerMs(stream.codec);
    this.perMs = perMs;
    this.upAt = fieldBytes<FullBand>() + filterBytes(perMs, INNER_PER_MS, DOWN_WIDTH);
    this.historyAt = this.upAt + filterBytes(INNER_PER_MS, perMs, UP_WIDTH);
    this.upperBandAt = this.historyAt + 2 * (HISTORY_MS * perMs + PREDICTION_PAST);
    this.innerAt = FullBand.byteLength(perMs);
    this.down.design(1000 * perMs, 1000 * INNER_PER_MS, DOWN_WIDTH, DOWN_CUTOFF, scratch);
    this.up.design(1000 * INNER_PER_MS, 1000 * perMs, UP_WIDTH, UP_CUTOFF, scratch);
  }

  /** How many of the inner stream's samples lie within `samples`, of which the first is `offsetTicks` in. */
  private innerSamples(samples: i32, offsetTicks: i32): i32 {
    const down = this.down;
    return (samples * down.inputTicks - offsetTicks + down.outputTicks - 1) / down.outputTicks;
  }

  /** What `offsetTicks` will be after `samples` more. */
  private offsetAfter(samples: i32): i32 {
    const down = this.down;
    const innerTicks = this.innerSamples(samples, this.offsetTicks) * down.outputTicks;
    return this.offsetTicks + innerTicks - samples * down.inputTicks;
  }

  private advance(out: Shorts, samples: i32): void {
    appendHistory(this.history, HISTORY_MS * this.perMs, out, samples);
    this.offsetTicks = this.offsetAfter(samples);
  }

  /** As `receivePacket`. */
  receive(stream: Stream, block: Block, samples: i32): void {
    const out = block.out;
    const scratch = block.scratch;
    out.copy(Shorts.at(block.payload.address()), samples);
    for (let done = 0; done < samples; done += BLOCK_MS * this.perMs) {
      const count = min(BLOCK_MS * this.perMs, samples - done);
      this.inner.isLowEffort = stream.isLowEffort;
      this.receiveBlock(block, out.from(done), count, stream.burstSamples > 0, scratch);
      this.advance(out.from(done), count);
      stream.burstSamples = 0;
    }
    endPacket(stream, samples, false);
  }

  /** `audio` is the output too. */
  private receiveBlock(block: Block, audio: Shorts, samples: i32, endsBurst: bool, scratch: Scratch): void {
    scratch = scratch.enter();
    const count = this.innerSamples(samples, this.offsetTicks);
    if (count == 0) return;
    // What was concealed is no true past of this audio.
    const earlier = endsBurst ? 0 : this.down.taps / 2;
    const piece = scratch.shorts(earlier + samples).from(earlier);
    const copy = scratch.shorts(count);
    const played = this.afterInnerHistory(count, scratch);
    piece.from(-earlier).copy(this.historyEnd.from(-earlier), earlier);
    piece.copy(audio, samples);
    this.down.run(piece, samples, earlier, this.offsetTicks, copy, count, scratch);
    block.payload = Bytes.at(copy.address());
    block.out = played;
    block.scratch = scratch;
    receivePacket(this.inner, block, count);
    appendHistory(this.innerHistory, PREDICTION_PAST, played, count);

    let changed = count;
    while (changed > 0 && played[changed - 1] == copy[changed - 1]) changed--;
    if (changed == 0 && !endsBurst) return;
    // The change is brought up to the full rate at half its size, since the whole may not fit in a sample.
    const change = scratch.shorts(UP_REACH + count).from(UP_REACH);
    for (let n = 0; n < count; n++) change[n] = (played[n] - copy[n]) / 2;
    for (let n = 1; n <= UP_REACH; n++) {
      const mirrored = 2 * copy[0] - copy[min(n, count - 1)];
      change[-n] = endsBurst ? saturate16((played[-n] - mirrored) / 2) : change[0];
    }
    const reach = min(samples, ((changed + UP_REACH) * this.perMs) / INNER_PER_MS);
    this.up.run(change, count, UP_REACH, -this.offsetTicks, piece, reach, scratch);
    for (let n = 0; n < reach; n++) audio[n] = saturate16(audio[n] + 2 * piece[n]);
    smoothJunction(this.historyEnd, audio, samples, this.perMs, scratch);
  }

  /** Room for `count` of the inner stream's samples, with its history before them. */
  private afterInnerHistory(count: i32, scratch: Scratch): Shorts {
    const samples = scratch.shorts(PREDICTION_PAST + count);
    samples.copy(this.innerHistory, PREDICTION_PAST);
    return samples.from(PREDICTION_PAST);
  }

  /** As `concealPacket`. */
  conceal(stream: Stream, block: Block, samples: i32, samplesBeforeNext: i32): void {
    const scratch = block.scratch.enter();
    const out = block.out;
    const untilNext = samples + min(samplesBeforeNext, MAX_PACKET_MS * this.perMs);
    let innerUntilNext = this.innerSamples(untilNext, this.offsetTicks);
    if (stream.burstSamples == 0) this.startUpperBand(scratch);
    if (block.nextBytes > 0) this.convertNext(block, this.offsetAfter(untilNext), scratch);
    for (let done = 0; done < samples; done += BLOCK_MS * this.perMs) {
      const piece = out.from(done);
      const count = min(BLOCK_MS * this.perMs, samples - done);
      innerUntilNext -= this.innerSamples(count, this.offsetTicks);
      this.inner.isLowEffort = stream.isLowEffort;
      this.concealLowerBand(block, piece, count, innerUntilNext, scratch);
      this.upperBand.addTo(piece, count, stream.burstSamples, this.perMs);
      smoothJunction(this.historyEnd, piece, count, this.perMs, scratch);
      this.advance(piece, count);
      countConcealed(stream, count);
    }
    endPacket(stream, samples, true);
  }

  private concealLowerBand(block: Block, out: Shorts, samples: i32, innerBeforeNext: i32, scratch: Scratch): void {
    scratch = scratch.enter();
    const count = this.innerSamples(samples, this.offsetTicks);
    const lower = this.afterInnerHistory(count + UP_REACH, scratch);
    block.out = lower;
    block.scratch = scratch;
    if (count > 0) concealPacket(this.inner, block, count, innerBeforeNext);
    appendHistory(this.innerHistory, PREDICTION_PAST, lower, count);
    // The filter looks past the block's end, where nothing has been made yet.
    predict(lower.from(count), lower.from(count), UP_REACH, scratch);
    this.up.run(lower, count + UP_REACH, UP_REACH, -this.offsetTicks, out, samples, scratch);
  }

  /** Puts a copy at 16 kHz, in `scratch`, in the place of the block's `next`. */
  private convertNext(block: Block, offsetTicks: i32, scratch: Scratch): void {
    const samples = min(block.nextBytes >> 1, NEXT_MS * this.perMs);
    const count = this.innerSamples(samples, offsetTicks);
    const next = scratch.shorts(count);
    this.down.run(Shorts.at(block.next.address()), samples, 0, offsetTicks, next, count, scratch);
    block.next = Bytes.at(next.address());
    block.nextBytes = 2 * count;
  }

  /** The upper band is what a trip to 16 kHz and back loses. */
  private startUpperBand(scratch: Scratch): void {
    scratch = scratch.enter();
    const perMs = this.perMs;
    const samples = SOURCE_MS * perMs;
    const source = this.history.from(EDGE_MS * perMs);
    const copy = scratch.shorts(HISTORY_MS * INNER_PER_MS);
    const lower = scratch.shorts(samples);
    const upper = scratch.shorts(samples);
    const edge = EDGE_MS * INNER_PER_MS;
    this.down.run(this.history, HISTORY_MS * perMs, 0, 0, copy, HISTORY_MS * INNER_PER_MS, scratch);
    this.up.run(copy.from(edge), SOURCE_MS * INNER_PER_MS + edge, edge, 0, lower, samples, scratch);
    for (let n = 0; n < samples; n += 8) upper.setLanes(n, i16x8.sub_sat_s(source.lanes(n), lower.lanes(n)));
    this.upperBand.start(upper, lower, EDGE_MS * perMs, perMs, scratch);
  }
}
