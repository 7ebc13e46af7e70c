// The second pass's network: convolutions over time, which the bands share, each followed by a mixing of the bands.
// train/second_pass/network.py is its twin.
import { Floats } from '../dsp/arrays';
import { BANDS } from '../dsp/band-spectrum';
import { copyLanes } from '../dsp/filters';
import { multiplyAdd } from '../dsp/lanes';
import { Scratch } from '../dsp/scratch';
import { Activation, Dense } from '../nn/dense';
import { Model, Tensor, TensorType } from '../nn/model';
import { Status } from '../status';
import { FEATURES } from './features';

const KIND_VERSION: u32 = 1;
const WIDTH: i32 = 32;
const ROW: i32 = BANDS * WIDTH;
/** The logits of the first pass's gain, the backward pass's and the noise's, and padding. */
export const OUTPUTS: i32 = 16;

/** A layer sees a frame with those that lie this many before and after it. */
const DILATIONS = memory.data<u8>([1, 2, 4, 1]);
const LAYERS: i32 = 4;
/** The sum of the dilations. */
export const SEEN_FRAMES: i32 = 8;

// The dense layers are the first, two for each layer, and the last. Each band's own bias and the mixings follow them.
const DENSE_LAYERS: i32 = 2 * LAYERS + 2;

@inline function denseLayer(model: Model, index: i32): Dense {
  return Dense.at(model.tensor(0)).later(index);
}

@inline function bandBiases(model: Model): Tensor {
  return model.tensor(Dense.tensorsFor(DENSE_LAYERS));
}

export function checkNetwork(model: Model): Status {
  if (model.kindVersion > KIND_VERSION) return Status.ModelTooNew;
  let fits =
    model.kindVersion == KIND_VERSION &&
    model.tensorCount == Dense.tensorsFor(DENSE_LAYERS) + 2 &&
    denseLayer(model, 0).is(FEATURES, WIDTH) &&
    denseLayer(model, DENSE_LAYERS - 1).is(WIDTH, OUTPUTS) &&
    bandBiases(model).is(TensorType.Float32, BANDS, WIDTH) &&
    bandBiases(model)
      .later(1)
      .is(TensorType.Float32, LAYERS * BANDS, BANDS);
  for (let layer = 0; fits && layer < LAYERS; layer++) {
    fits = denseLayer(model, 1 + 2 * layer).is(3 * WIDTH, WIDTH) && denseLayer(model, 2 + 2 * layer).is(WIDTH, WIDTH);
  }
  return fits ? Status.Ok : Status.ModelWrongShape;
}

/** Each band of `out` is a weighted sum of all the bands of `hidden`, or 0 where that is negative. */
function mixBands(weights: Floats, hidden: Floats, out: Floats): void {
  const zeros = f32x4.splat(0);
  for (let band = 0; band < BANDS; band++) {
    for (let channel = 0; channel < WIDTH; channel += 16) {
      let a = zeros;
      let b = zeros;
      let c = zeros;
      let d = zeros;
      for (let from = 0; from < BANDS; from++) {
        const weight = v128.load32_splat(weights.address(band * BANDS + from));
        const at = hidden.address(from * WIDTH + channel);
        a = multiplyAdd(weight, v128.load(at), a);
        b = multiplyAdd(weight, v128.load(at, 16), b);
        c = multiplyAdd(weight, v128.load(at, 32), c);
        d = multiplyAdd(weight, v128.load(at, 48), d);
      }
      const sums = out.from(band * WIDTH + channel);
      sums.setLanes(0, f32x4.pmax(zeros, a));
      sums.setLanes(4, f32x4.pmax(zeros, b));
      sums.setLanes(8, f32x4.pmax(zeros, c));
      sums.setLanes(12, f32x4.pmax(zeros, d));
    }
  }
}

/** Leaves frame `t + dilation` of the result where frame `t` of `stream` was, which no later frame needs. */
function runLayer(model: Model, layer: i32, dilation: i32, frames: i32, stream: Floats, scratch: Scratch): void {
  scratch = scratch.enter();
  const mixing = bandBiases(model).later(1).floats;
  const taps = scratch.floats(3 * ROW);
  const hidden = scratch.floats(ROW);
  const mixed = scratch.floats(ROW);
  for (let frame = 0; frame < frames; frame++) {
    const row = stream.from(frame * ROW);
    for (let band = 0; band < BANDS; band++) {
      for (let tap = 0; tap < 3; tap++) {
        copyLanes(row.from(tap * dilation * ROW + band * WIDTH), WIDTH, taps.from((3 * band + tap) * WIDTH));
      }
    }
    denseLayer(model, 1 + 2 * layer).applyToEach(BANDS, taps, Activation.Relu, false, hidden, scratch);
    mixBands(mixing.from(layer * BANDS * BANDS), hidden, mixed);
    row.copy(row.from(dilation * ROW), ROW);
    denseLayer(model, 2 + 2 * layer).applyToEach(BANDS, mixed, Activation.None, true, row, scratch);
  }
}

/** Gives the outputs of all but the first and the last SEEN_FRAMES of `frames`. Both arrays are by frame, then by band. */
export function runNetwork(model: Model, features: Floats, frames: i32, out: Floats, scratch: Scratch): void {
  scratch = scratch.enter();
  const stream = scratch.floats(frames * ROW);
  for (let frame = 0; frame < frames; frame++) stream.from(frame * ROW).copy(bandBiases(model).floats, ROW);
  denseLayer(model, 0).applyToEach(frames * BANDS, features, Activation.None, true, stream, scratch);
  for (let layer = 0; layer < LAYERS; layer++) {
    const dilation = <i32>load<u8>(DILATIONS + layer);
    frames -= 2 * dilation;
    runLayer(model, layer, dilation, frames, stream, scratch);
  }
  denseLayer(model, DENSE_LAYERS - 1).applyToEach(frames * BANDS, stream, Activation.None, false, out, scratch);
}
