// Whole-array operations on floats. Those that write may run up to seven values past `count`.
import { Floats, Shorts } from './arrays';
import { sumOfFloats } from './math';

export function dot(a: Floats, b: Floats, count: i32): f32 {
  let even = f32x4.splat(0);
  let odd = even;
  let i = 0;
  for (; i + 8 <= count; i += 8) {
    even = f32x4.add(even, f32x4.mul(a.lanes(i), b.lanes(i)));
    odd = f32x4.add(odd, f32x4.mul(a.lanes(i + 4), b.lanes(i + 4)));
  }
  let sum = sumOfFloats(f32x4.add(even, odd));
  for (; i < count; i++) sum += a[i] * b[i];
  return sum;
}

export function meanPower(signal: Floats, count: i32): f32 {
  return dot(signal, signal, count) / <f32>count;
}

/** out[k] = Σ target[i]·signal[k + i], for `shifts` values of k, which is rounded up to a multiple of 16. */
export function crossCorrelate(target: Floats, signal: Floats, count: i32, shifts: i32, out: Floats): void {
  for (let k = 0; k < shifts; k += 16) {
    let sum0 = f32x4.splat(0);
    let sum1 = sum0;
    let sum2 = sum0;
    let sum3 = sum0;
    for (let i = 0; i < count; i++) {
      const weight = v128.load32_splat(target.address(i));
      const window = signal.address(k + i);
      sum0 = f32x4.add(sum0, f32x4.mul(weight, v128.load(window)));
      sum1 = f32x4.add(sum1, f32x4.mul(weight, v128.load(window, 16)));
      sum2 = f32x4.add(sum2, f32x4.mul(weight, v128.load(window, 32)));
      sum3 = f32x4.add(sum3, f32x4.mul(weight, v128.load(window, 48)));
    }
    out.setLanes(k, sum0);
    out.setLanes(k + 4, sum1);
    out.setLanes(k + 8, sum2);
    out.setLanes(k + 12, sum3);
  }
}

export function toFloats(samples: Shorts, count: i32, out: Floats): void {
  for (let i = 0; i < count; i += 4) out.setLanes(i, f32x4.convert_i32x4_s(v128.load16x4_s(samples.address(i))));
}

/** Rounds and saturates. */
export function toSamples(values: Floats, count: i32, out: Shorts): void {
  for (let i = 0; i < count; i += 8) {
    const first = i32x4.trunc_sat_f32x4_s(f32x4.nearest(values.lanes(i)));
    const second = i32x4.trunc_sat_f32x4_s(f32x4.nearest(values.lanes(i + 4)));
    out.setLanes(i, i16x8.narrow_i32x4_s(first, second));
  }
}

/** Adds the squares of eight samples. Two of −32768 overflow their sum, to a number that is right but for its sign. */
@inline function addSquares(squares: v128, samples: Shorts): v128 {
  const eight = samples.lanes(0);
  return f32x4.add(squares, f32x4.abs(f32x4.convert_i32x4_s(i32x4.dot_i16x8_s(eight, eight))));
}

/** Of 16-bit samples. */
export function meanSquare(samples: Shorts, count: i32): f32 {
  let even = f32x4.splat(0);
  let odd = even;
  let n = 0;
  for (; n + 16 <= count; n += 16) {
    even = addSquares(even, samples.from(n));
    odd = addSquares(odd, samples.from(n + 8));
  }
  const squares = f32x4.add(even, odd);
  let sum = sumOfFloats(squares);
  for (; n < count; n++) sum += <f32>(samples[n] * samples[n]);
  return sum / <f32>max(count, 1);
}
