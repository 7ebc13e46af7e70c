// A fully connected layer with 8-bit weights.
import { Floats } from '../dsp/arrays';
import { Scratch } from '../dsp/scratch';
import { INPUTS_AT_ONCE, multiplyFour, multiplyOne, OUTPUTS_AT_ONCE, Scaling } from './integer-products';
import { Tensor, TENSOR_ENTRY_BYTES, TensorType } from './model';
import { MAX_LAYER_SIZE, quantiseFour, quantiseOne } from './quantise';

/** The inputs of a layer this wide are scaled to 12 bits. */
export const MAX_WIDE_LAYER_SIZE: i32 = 8192;
const TENSORS_PER_LAYER: i32 = 2;

export enum Activation {
  None,
  Relu,
}

/**
 * Two neighbouring tensors of a model. The first has the weights, in the order of integer-products.ts.
 * The second has a row of scales and a row of biases.
 */
@unmanaged
export class Dense {
  @inline static at(weights: Tensor): Dense {
    return changetype<Dense>(weights);
  }

  @inline private get weights(): Tensor {
    return changetype<Tensor>(this);
  }

  @inline private get scalesAndBiases(): Tensor {
    return changetype<Tensor>(changetype<usize>(this) + TENSOR_ENTRY_BYTES);
  }

  @inline get inputs(): i32 {
    return this.weights.columns;
  }

  @inline get outputs(): i32 {
    return this.weights.rows;
  }

  @inline static tensorsFor(layers: i32): i32 {
    return TENSORS_PER_LAYER * layers;
  }

  /** The layer `count` places after this one in the model. */
  @inline later(count: i32): Dense {
    return changetype<Dense>(changetype<usize>(this) + count * TENSORS_PER_LAYER * TENSOR_ENTRY_BYTES);
  }

  /** Whether the layer is well formed, and of this size. */
  is(inputs: i32, outputs: i32, maxSize: i32 = MAX_LAYER_SIZE): bool {
    if (max(inputs, outputs) > maxSize || inputs % 8 != 0 || outputs % OUTPUTS_AT_ONCE != 0) return false;
    return this.weights.is(TensorType.Int8, outputs, inputs) && this.scalesAndBiases.is(TensorType.Float32, 2, outputs);
  }

  /** out = activation(weights·input + biases). `out` may be `input`. */
  @inline apply(input: Floats, activation: Activation, out: Floats, scratch: Scratch): void {
    this.run(input, activation, false, out, scratch);
  }

  /** out = activation(out + weights·input + biases). */
  @inline addTo(input: Floats, activation: Activation, out: Floats, scratch: Scratch): void {
    this.run(input, activation, true, out, scratch);
  }

  /**
   * The same for `count` inputs that lie one after another, as their outputs then do. `count` is a multiple of 4: that
   * many share each weight, whose widening to 16 bits costs as much as its product.
   */
  applyToEach(
    count: i32,
    input: Floats,
    activation: Activation,
    accumulates: bool,
    out: Floats,
    scratch: Scratch,
  ): void {
    scratch = scratch.enter();
    const inputs = this.inputs;
    const outputs = this.outputs;
    const scaling = this.scaling(activation, accumulates, scratch);
    const quantised = scratch.shorts(count * inputs);
    const steps = scratch.floats(count);
    for (let i = 0; i < count; i += INPUTS_AT_ONCE) {
      steps.setLanes(i, quantiseFour(input.from(i * inputs), inputs, quantised.from(i * inputs)));
    }
    const weights = this.weights.address;
    for (let i = 0; i < count; i += INPUTS_AT_ONCE) {
      multiplyFour(weights, inputs, outputs, quantised.from(i * inputs), steps.from(i), scaling, out.from(i * outputs));
    }
  }

  private run(input: Floats, activation: Activation, accumulates: bool, out: Floats, scratch: Scratch): void {
    scratch = scratch.enter();
    const scaling = this.scaling(activation, accumulates, scratch);
    const quantised = scratch.shorts(this.inputs);
    const step = scratch.floats(1);
    step[0] = quantiseOne(input, this.inputs, quantised);
    multiplyOne(this.weights.address, this.inputs, this.outputs, quantised, step, scaling, out);
  }

  @inline private scaling(activation: Activation, accumulates: bool, scratch: Scratch): Scaling {
    const scaling = changetype<Scaling>(scratch.take(<i32>offsetof<Scaling>()));
    scaling.lowest = f32x4.splat(activation == Activation.Relu ? 0 : f32.MIN_SAFE_INTEGER);
    scaling.scales = this.scalesAndBiases.floats;
    scaling.biases = scaling.scales.from(this.outputs);
    scaling.accumulates = accumulates;
    return scaling;
  }
}
