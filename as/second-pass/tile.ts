// The second pass over a recording that `auto` has concealed. A live call knows little of what follows a gap, and a
// recording knows it all. So its gaps are concealed again, backward, and a network that sees 64 ms to either side
// blends the two passes and some noise, in each band and each 8 ms.
import { mergeAlone } from '../codec/g722/aligned-qmf';
import { mixCorrection, REPAIR_BAND_OUTPUTS } from '../conceal/auto/repair/correction';
import { Origin } from '../conceal/auto/sizes';
import { forSecondPass } from '../conceal/common/guard';
import { Limiter } from '../conceal/common/limiter';
import { Bytes, Floats, Shorts } from '../dsp/arrays';
import { BANDS, HOP, SPECTRUM_VECTORS } from '../dsp/band-spectrum';
import { Lanes, storeTransposed } from '../dsp/lanes';
import { toSample } from '../dsp/math';
import { Scratch } from '../dsp/scratch';
import { SubBands } from '../dsp/sub-bands';
import { dot, toSamples } from '../dsp/vectors';
import { Model } from '../nn/model';
import { describeFrames, FEATURES } from './features';
import { Losses } from './losses';
import { OUTPUTS, runNetwork, SEEN_FRAMES } from './network';
import { Passes } from './passes';
import { TILE_FRAMES, TILE_SAMPLES } from './sizes';

/** More than the features, the network's stream and its outputs take for a whole tile, with all its signals. */
export const SECOND_PASS_SCRATCH_BYTES: i32 = 2 << 20;

/** What the network's `outputs` add to the first pass, in `out.length` samples from the centre of frame `first` on. */
function synthesise(passes: Passes, first: i32, outputs: Floats, out: SubBands, scratch: Scratch): void {
  scratch = scratch.enter();
  const logits = scratch.floats(BANDS * REPAIR_BAND_OUTPUTS);
  const spectrum = Lanes.take(SPECTRUM_VECTORS, scratch);
  const previous = Lanes.take(SPECTRUM_VECTORS, scratch);
  const low = scratch.floats(4 * HOP);
  const high = scratch.floats(4 * HOP);
  // Four frames give the three hops between their centres.
  for (let done = 0, seed = first; HOP * done < out.length; done += 3) {
    passes.analyse(first + done);
    for (let band = 0; band < BANDS; band++) {
      const row = outputs.from((done * BANDS + band) * OUTPUTS);
      const step = BANDS * OUTPUTS;
      const gains = Lanes.at(logits.address(band * REPAIR_BAND_OUTPUTS));
      storeTransposed(row.lanes(0), row.lanes(step), row.lanes(2 * step), row.lanes(3 * step), gains, 1);
    }
    seed = mixCorrection(passes, logits, seed, spectrum);
    // The first frame was the last of the four before, and must keep the noise that it had there.
    for (let i = 0; i < SPECTRUM_VECTORS; i++) {
      previous[i] = done == 0 ? spectrum[i] : v128.shuffle<f32>(previous[i], spectrum[i], 3, 5, 6, 7);
    }
    passes.transform.synthesise(previous, low, high);
    toSamples(low, 3 * HOP, out.low.from(HOP * done));
    toSamples(high, 3 * HOP, out.high.from(HOP * done));
  }
}

/** Shrinks `change`, which is to be added to the first pass from sample `at` on, to what the guard allows. */
function limitChange(change: SubBands, firstPass: SubBands, at: i32, scratch: Scratch): void {
  scratch = scratch.enter();
  const limiter = changetype<Limiter>(scratch.take(<i32>offsetof<Limiter>()));
  const sum = SubBands.take(HOP, scratch);
  limiter.restartAfter(firstPass.first(at, scratch));
  for (let done = 0; done < change.length; done += HOP) {
    const low = firstPass.low.from(at + done);
    const high = firstPass.high.from(at + done);
    for (let n = 0; n < HOP; n += 8) {
      sum.low.setLanes(n, i16x8.add_sat_s(low.lanes(n), change.low.lanes(done + n)));
      sum.high.setLanes(n, i16x8.add_sat_s(high.lanes(n), change.high.lanes(done + n)));
    }
    limiter.limit(sum, HOP, forSecondPass(firstPass, at + done, HOP));
    for (let n = 0; n < HOP; n += 8) {
      change.low.setLanes(done + n, i16x8.sub_sat_s(sum.low.lanes(n), low.lanes(n)));
      change.high.setLanes(done + n, i16x8.sub_sat_s(sum.high.lanes(n), high.lanes(n)));
    }
  }
}

/** The change to a multiple of three `hops`, from the centre of frame `first` on. */
function changeOf(
  passes: Passes,
  losses: Losses,
  origin: Origin,
  first: i32,
  hops: i32,
  network: Model,
  scratch: Scratch,
): SubBands {
  const frames = hops + 1 + 2 * SEEN_FRAMES;
  const change = SubBands.take(HOP * hops, scratch);
  const features = scratch.floats((frames + 3) * BANDS * FEATURES);
  const outputs = scratch.floats(frames * BANDS * OUTPUTS);
  describeFrames(passes, losses, origin, first - SEEN_FRAMES, (frames + 3) & ~3, features, scratch);
  runNetwork(network, features, frames, outputs, scratch);
  synthesise(passes, first, outputs, change, scratch);
  limitChange(change, passes.first, HOP * first, scratch);
  return change;
}

/** How many hops from `first` on are worked on together. A pause that is shorter than the network's view saves nothing. */
function hopsFrom(first: i32, weights: Floats): i32 {
  let end = first;
  for (let hop = first; hop < min(end + SEEN_FRAMES, TILE_FRAMES); hop++) {
    if (dot(weights.from(HOP * hop), weights.from(HOP * hop), HOP) > 0) end = hop + 1;
    else if (end == first) break;
  }
  return 3 * ((end - first + 2) / 3);
}

/**
 * Changes a tile's `samples` in place. There are `step` of them to each sample at 8 kHz, and `lost` has a 1 for each
 * that was concealed. `auto` is that concealer's model.
 */
export function reviseTile(
  samples: Shorts,
  lost: Bytes,
  step: i32,
  origin: Origin,
  auto: Model,
  network: Model,
  outer: Scratch,
): void {
  const losses = Losses.of(lost, step, outer);
  const passes = Passes.of(samples, step == 2, losses, auto, outer);
  const weights = outer.floats(TILE_SAMPLES);
  losses.weigh(passes.first, origin, weights, outer);
  for (let first = 0, hops: i32; first < TILE_FRAMES; first += max(hops, 1)) {
    hops = hopsFrom(first, weights);
    if (hops == 0) continue;
    const scratch = outer.enter();
    const change = changeOf(passes, losses, origin, first, hops, network, scratch);
    const merged = step == 2 ? scratch.shorts(2 * change.length) : change.low;
    if (step == 2) mergeAlone(change, merged, scratch);
    const changed = samples.from(step * HOP * first);
    for (let n = 0; n < step * change.length; n++) {
      changed[n] = toSample(<f32>changed[n] + weights[HOP * first + (n >> (step - 1))] * <f32>merged[n]);
    }
  }
}
