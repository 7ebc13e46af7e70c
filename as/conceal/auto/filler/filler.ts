// The gap filler. Each side of a gap is continued into it in four ways, and a network mixes those, band by band.
// It starts afresh from the history for each block, so the same code serves every packet length and burst.
import { Lanes } from '../../../dsp/lanes';
import { smoothStep } from '../../../dsp/math';
import { Scratch } from '../../../dsp/scratch';
import { meanPower, toSamples } from '../../../dsp/vectors';
import { runBandNetwork, SHARED_FEATURES } from '../../../nn/band-network';
import { Model } from '../../../nn/model';
import { CallMemory } from '../../common/call-memory';
import { bandNetwork, Task } from '../model';
import { ACROSS_GAP, Depth, Profile } from '../profile';
import { CROSS_FADE, Origin, PLAN_SAMPLES } from '../sizes';
import { BANDS, HOP, SPECTRUM_VECTORS, Transform } from '../../../dsp/band-spectrum';
import { MAX_BLOCK, SubBands } from '../../../dsp/sub-bands';
import { trace, traceBands, traceRecord, traceSeed } from '../../../nn/trace';
import { BAND_FEATURES_PER_SIDE, FRAMES, Gap } from './gap';
import { mix, outputsPerBand } from './mixer';
import { Side, Source } from './side';

/** A join leaves the received signal alone from this far in, plus the cross-fade. */
const MAX_JOIN_SAMPLES: i32 = 128;
/** The plan starts as pure linear prediction, which cannot step. */
const LEAD_IN: i32 = 12;

/** The received samples that a join replaces, before its cross-fade. */
@inline export function joinSamples(received: i32): i32 {
  return min(MAX_JOIN_SAMPLES, received - CROSS_FADE);
}

function describeGap(
  task: Task,
  before: Side,
  future: SubBands,
  depth: Depth,
  gapSamples: i32,
  origin: Origin,
  call: CallMemory,
  transform: Transform,
  scratch: Scratch,
): Gap {
  const gap = Gap.take(task == Task.Extend ? 1 : 2, scratch);
  scratch = scratch.enter();
  gap.features.addFour(
    f32x4(
      <f32>gapSamples / <f32>MAX_BLOCK,
      <f32>future.length / <f32>MAX_BLOCK,
      f32(origin == Origin.G722),
      f32(origin >= Origin.Narrowband),
    ),
  );
  const powerBefore = edgePower(before, MAX_BLOCK);
  if (task == Task.Extend) {
    before.continueGlide();
    gap.setReference(powerBefore);
    gap.describeBefore(before, call, transform, scratch);
    return gap;
  }

  const after = Side.after(future, before, depth.order, depth.reach == ACROSS_GAP ? gapSamples : depth.reach, scratch);
  if (task == Task.Bridge) before.bendToMeet(after, 0, gapSamples, scratch);
  else before.continueGlide();
  // In a join the gap has been played, so it is the received signal that bends to meet it.
  after.bendToMeet(before, task == Task.Join ? -joinSamples(future.length) : 0, gapSamples, scratch);
  gap.setReference(0.5 * (powerBefore + edgePower(after, future.length)));
  gap.describeBefore(before, call, transform, scratch);
  gap.describeAfter(after, gapSamples, transform, scratch);
  return gap;
}

@inline function edgePower(side: Side, count: i32): f32 {
  return meanPower(side.low().from(-count), count) + meanPower(side.high().from(-count), count);
}

/**
 * Plans the PLAN_SAMPLES that follow `past`, of which `gapSamples` are about to be played. An extension has an empty
 * `future`. A bridge's starts after those samples. A join has no gap, and leads from what was concealed into `future`.
 */
export function mixPlan(
  task: Task,
  past: SubBands,
  future: SubBands,
  gapSamples: i32,
  origin: Origin,
  call: CallMemory,
  model: Model,
  plan: SubBands,
  scratch: Scratch,
): void {
  scratch = scratch.enter();
  const profile = Profile.of(model);
  const before = Side.before(past, profile.before(task).order, profile.before(task).reach, scratch);
  const transform = Transform.prepare(scratch);
  const gap = describeGap(task, before, future, profile.after(task), gapSamples, origin, call, transform, scratch);
  if (origin == Origin.Ilbc && profile.knowsIlbc) gap.suitIlbc(call);
  traceRecord(task, 0);
  traceBands(past, past.length - PLAN_SAMPLES, PLAN_SAMPLES);
  traceBands(future, 0, MAX_BLOCK);
  trace(gap.features.values.address(), SHARED_FEATURES);
  trace(gap.bandFeatures.address(), BANDS * gap.sides * BAND_FEATURES_PER_SIDE);
  trace(gap.sources.address(), gap.sides * FRAMES * SPECTRUM_VECTORS * 4);
  trace(gap.noisePowers.address(), BANDS);
  traceSeed(call.noiseSeed);

  const outputs = scratch.floats(BANDS * outputsPerBand(gap.sides));
  const spectrum = Lanes.take(SPECTRUM_VECTORS, scratch);
  runBandNetwork(bandNetwork(model, task), gap.features.values, gap.bandFeatures, outputs, scratch);
  mix(gap, outputs, call, spectrum);

  const low = scratch.floats(FRAMES * HOP);
  const high = scratch.floats(FRAMES * HOP);
  transform.synthesise(spectrum, low, high);
  const predicted = before.low(Source.Predicted);
  trace(predicted.address(), LEAD_IN);
  for (let n = 0; n < LEAD_IN; n++) low[n] = predicted[n] + smoothStep(n, LEAD_IN) * (low[n] - predicted[n]);
  trace(low.address(), PLAN_SAMPLES);
  toSamples(low, PLAN_SAMPLES, plan.low);
  toSamples(high, PLAN_SAMPLES, plan.high);
}
