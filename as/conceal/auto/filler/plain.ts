// The plans that need no network.
import { smoothStep, toSample } from '../../../dsp/math';
import { Scratch } from '../../../dsp/scratch';
import { MAX_BLOCK, SubBands } from '../../../dsp/sub-bands';
import { toSamples } from '../../../dsp/vectors';
import { PLAN_SAMPLES } from '../sizes';
import { Side, Source } from './side';

/** Below this, the second guess of the period is used, which is too long to buzz. */
const VOICED_SIMILARITY: f32 = 0.4;
const PREDICTION_ORDER: i32 = 24;
const PREDICTED_SAMPLES: i32 = 24;
/** The amplitude falls by about a quarter in 20 ms. */
const DECAY: f32 = 1 - 0.3 / <f32>MAX_BLOCK;
/** A high-pass at 20 Hz. */
const OFFSET_LEAK: f32 = 1.0 / 64;

/** Linear prediction, passing into the last cycle repeated. */
export function repeatPlainly(past: SubBands, plan: SubBands, scratch: Scratch): void {
  scratch = scratch.enter();
  const side = Side.before(past, PREDICTION_ORDER, PLAN_SAMPLES, scratch);
  const source = side.pitch.similarity > VOICED_SIMILARITY ? Source.Periodic : Source.Alternative;
  const predicted = side.low(Source.Predicted);
  const low = scratch.floats(plan.length);
  const high = scratch.floats(plan.length);
  for (let n = 0, gain: f32 = 1; n < plan.length; n++, gain *= DECAY) {
    low[n] = gain * side.low(source)[n];
    high[n] = gain * side.high(source)[n];
  }
  for (let n = 0; n < PREDICTED_SAMPLES; n++) {
    low[n] = predicted[n] + smoothStep(n, PREDICTED_SAMPLES) * (low[n] - predicted[n]);
  }
  toSamples(low, plan.length, plan.low);
  toSamples(high, plan.length, plan.high);
}

/** At the second guess of the period, and at its full level. The guard's ceilings fade it. */
export function holdSteady(past: SubBands, plan: SubBands, scratch: Scratch): void {
  const side = Side.before(past, PREDICTION_ORDER, PLAN_SAMPLES, scratch.enter());
  toSamples(side.low(Source.Alternative), plan.length, plan.low);
  toSamples(side.high(Source.Alternative), plan.length, plan.high);
}

/** Each plan is made from the last, so an offset would build up. In the higher band it would be a whistle at 8 kHz. */
export function removeOffsets(plan: SubBands): void {
  let lowOffset: f32 = 0;
  let highOffset: f32 = 0;
  for (let n = 0; n < plan.length; n++) {
    const low = <f32>plan.low[n] - lowOffset;
    const high = <f32>plan.high[n] - highOffset;
    lowOffset += OFFSET_LEAK * low;
    highOffset += OFFSET_LEAK * high;
    plan.low[n] = toSample(low);
    plan.high[n] = toSample(high);
  }
}
