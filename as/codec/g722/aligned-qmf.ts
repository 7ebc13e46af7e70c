// G.722's filter bank without its delay: sub-band sample m is centred on samples 2m and 2m + 1.
// The filters then reach past both ends of a signal, where linear prediction stands in for it.
import { Floats, Shorts } from '../../dsp/arrays';
import { burgReflections, predictOnward, predictorTaps } from '../../dsp/burg';
import { toSample } from '../../dsp/math';
import { Scratch } from '../../dsp/scratch';
import { mergeBands, QMF_DELAY_SAMPLES, QMF_MEMORY_LENGTH, splitBands } from './qmf';
import { SubBands } from '../../dsp/sub-bands';

/** The two filters' delay, in sub-band samples, shared out between them. */
const SPLIT_MARGIN: i32 = 6;
export const MERGE_MARGIN: i32 = QMF_DELAY_SAMPLES / 2 - SPLIT_MARGIN;
const PREDICTED: i32 = 2 * SPLIT_MARGIN + 4;
const ORDER: i32 = 16;
const WINDOW: i32 = 160;

/** Writes PREDICTED samples beyond `last`, in the direction `step`, from the `known` ones up to it. */
function predictBeyond(last: Shorts, step: i32, known: i32, scratch: Scratch): void {
  scratch = scratch.enter();
  const signal = Floats.at(scratch.floats(WINDOW + PREDICTED).address(WINDOW));
  for (let n = 0; n < WINDOW; n++) signal[-1 - n] = n < known ? <f32>last[-n * step] : 0;
  const reflections = scratch.floats(ORDER);
  const taps = scratch.floats(ORDER);
  burgReflections(signal, WINDOW, ORDER, reflections, scratch);
  predictorTaps(reflections, ORDER, 1, taps, scratch);
  predictOnward(taps, ORDER, PREDICTED, signal, scratch);
  for (let n = 0; n < PREDICTED; n++) last[(n + 1) * step] = toSample(signal[n]);
}

/** Fills `bands`, which has half as many samples as `pcm`, rounded up. */
export function splitAligned(pcm: Shorts, samples: i32, bands: SubBands, scratch: Scratch): void {
  scratch = scratch.enter();
  const signal = scratch.shorts(QMF_MEMORY_LENGTH + samples + PREDICTED).from(QMF_MEMORY_LENGTH);
  signal.from(-QMF_MEMORY_LENGTH).clear(QMF_MEMORY_LENGTH);
  signal.copy(pcm, samples);
  predictBeyond(signal, -1, samples, scratch);
  predictBeyond(signal.from(samples - 1), 1, samples, scratch);

  const first = signal.from(2 * SPLIT_MARGIN);
  const past = scratch.shorts(QMF_MEMORY_LENGTH);
  past.copy(first.from(-QMF_MEMORY_LENGTH), QMF_MEMORY_LENGTH);
  const split = SubBands.take(bands.length, scratch);
  splitBands(past, first, bands.length, split.low, split.high, scratch);
  bands.low.copy(split.low, bands.length);
  bands.high.copy(split.high, bands.length);
}

/** Merges the last `count` samples of `bands`. `following` has the MERGE_MARGIN after them. */
export function mergeAligned(bands: SubBands, count: i32, following: SubBands, pcm: Shorts, scratch: Scratch): void {
  scratch = scratch.enter();
  const lead = QMF_DELAY_SAMPLES / 2;
  const span = SubBands.take(lead + count, scratch);
  span.append(bands, bands.length);
  span.append(following, MERGE_MARGIN);
  const past = scratch.shorts(QMF_MEMORY_LENGTH);
  const merged = scratch.shorts(2 * span.length);
  past.clear(QMF_MEMORY_LENGTH);
  mergeBands(past, span.low, span.high, span.length, merged, scratch);
  pcm.copy(merged.from(2 * lead), 2 * count);
}

/** A copy of a band, with what linear prediction puts before and after it. */
function withMargins(band: Shorts, length: i32, scratch: Scratch): Shorts {
  const copy = scratch.shorts(length + 2 * PREDICTED).from(PREDICTED);
  copy.copy(band, length);
  predictBeyond(copy, -1, length, scratch);
  predictBeyond(copy.from(length - 1), 1, length, scratch);
  return copy;
}

/** Merges all of `bands`, when nothing is known on either side of them. */
export function mergeAlone(bands: SubBands, pcm: Shorts, scratch: Scratch): void {
  scratch = scratch.enter();
  const count = bands.length;
  const low = withMargins(bands.low, count, scratch);
  const high = withMargins(bands.high, count, scratch);
  const led = SubBands.of(low.from(-SPLIT_MARGIN), high.from(-SPLIT_MARGIN), SPLIT_MARGIN + count, scratch);
  mergeAligned(led, count, SubBands.of(low.from(count), high.from(count), MERGE_MARGIN, scratch), pcm, scratch);
}
