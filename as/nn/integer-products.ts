// A dense layer's products of 8-bit weights and 16-bit inputs. The weights lie in the order in which they are read: for
// each 16 outputs, for each two inputs, each output's two weights.
import { Floats, Shorts } from '../dsp/arrays';
import { multiplyAdd } from '../dsp/lanes';

export const OUTPUTS_AT_ONCE: i32 = 16;
export const INPUTS_AT_ONCE: i32 = 4;
/** The weights of two inputs. */
const PAIR_BYTES: usize = 2 * OUTPUTS_AT_ONCE;

/** How a layer's sums become its outputs. It lives in scratch. */
@unmanaged
export class Scaling {
  /** No output is below this. */
  lowest: v128;
  scales: Floats;
  biases: Floats;
  /** Whether the outputs are added to what is there. */
  accumulates: bool;

  /** Eight outputs from `row` on, of an input whose step has the size at `step`. */
  @inline store(early: v128, late: v128, step: Floats, row: i32, out: Floats): void {
    const steps = v128.load32_splat(step.address());
    const scales = this.scales.address(row);
    const biases = this.biases.address(row);
    const at = out.address(row);
    let earlyOffsets = v128.load(biases);
    let lateOffsets = v128.load(biases, 16);
    if (this.accumulates) {
      earlyOffsets = f32x4.add(earlyOffsets, v128.load(at));
      lateOffsets = f32x4.add(lateOffsets, v128.load(at, 16));
    }
    const lowest = this.lowest;
    early = multiplyAdd(f32x4.convert_i32x4_s(early), f32x4.mul(steps, v128.load(scales)), earlyOffsets);
    late = multiplyAdd(f32x4.convert_i32x4_s(late), f32x4.mul(steps, v128.load(scales, 16)), lateOffsets);
    v128.store(at, f32x4.pmax(lowest, early));
    v128.store(at, f32x4.pmax(lowest, late), 16);
  }
}

@inline function addProducts(sums: v128, weights: v128, pair: v128): v128 {
  return i32x4.add(sums, i32x4.dot_i16x8_s(weights, pair));
}

export function multiplyOne(
  weights: usize,
  inputs: i32,
  outputs: i32,
  input: Shorts,
  step: Floats,
  scaling: Scaling,
  out: Floats,
): void {
  const end = input.address(inputs);
  for (let row = 0; row < outputs; row += OUTPUTS_AT_ONCE) {
    let sums0 = i32x4.splat(0);
    let sums1 = sums0;
    let sums2 = sums0;
    let sums3 = sums0;
    for (let at = input.address(); at < end; at += 4, weights += PAIR_BYTES) {
      const pair = v128.load32_splat(at);
      sums0 = addProducts(sums0, v128.load8x8_s(weights), pair);
      sums1 = addProducts(sums1, v128.load8x8_s(weights, 8), pair);
      sums2 = addProducts(sums2, v128.load8x8_s(weights, 16), pair);
      sums3 = addProducts(sums3, v128.load8x8_s(weights, 24), pair);
    }
    scaling.store(sums0, sums1, step, row, out);
    scaling.store(sums2, sums3, step, row + 8, out);
  }
}

/**
 * For four inputs, whose pairs of values take turns, into outputs that lie one after another. It takes eight outputs at
 * a time, which is as many sums as fit in registers.
 */
export function multiplyFour(
  allWeights: usize,
  inputs: i32,
  outputs: i32,
  input: Shorts,
  steps: Floats,
  scaling: Scaling,
  out: Floats,
): void {
  const end = input.address(INPUTS_AT_ONCE * inputs);
  for (let row = 0; row < outputs; row += 8) {
    let earlyOfA = i32x4.splat(0);
    let earlyOfB = earlyOfA;
    let earlyOfC = earlyOfA;
    let earlyOfD = earlyOfA;
    let lateOfA = earlyOfA;
    let lateOfB = earlyOfA;
    let lateOfC = earlyOfA;
    let lateOfD = earlyOfA;
    let weights = allWeights + (row & -OUTPUTS_AT_ONCE) * inputs + 2 * (row & 8);
    for (let at = input.address(); at < end; at += 16, weights += PAIR_BYTES) {
      const early = v128.load8x8_s(weights);
      const late = v128.load8x8_s(weights, 8);
      const a = v128.load32_splat(at);
      earlyOfA = addProducts(earlyOfA, early, a);
      lateOfA = addProducts(lateOfA, late, a);
      const b = v128.load32_splat(at, 4);
      earlyOfB = addProducts(earlyOfB, early, b);
      lateOfB = addProducts(lateOfB, late, b);
      const c = v128.load32_splat(at, 8);
      earlyOfC = addProducts(earlyOfC, early, c);
      lateOfC = addProducts(lateOfC, late, c);
      const d = v128.load32_splat(at, 12);
      earlyOfD = addProducts(earlyOfD, early, d);
      lateOfD = addProducts(lateOfD, late, d);
    }
    scaling.store(earlyOfA, lateOfA, steps, row, out);
    scaling.store(earlyOfB, lateOfB, steps.from(1), row, out.from(outputs));
    scaling.store(earlyOfC, lateOfC, steps.from(2), row, out.from(2 * outputs));
    scaling.store(earlyOfD, lateOfD, steps.from(3), row, out.from(3 * outputs));
  }
}
