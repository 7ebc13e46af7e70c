// Four signals side by side, one in each lane, so that scalar algorithms run four at a time.
import { Scratch } from './scratch';

/** An array of float vectors. */
@unmanaged
export class Lanes {
  @inline static at(address: usize): Lanes {
    return changetype<Lanes>(address);
  }

  @inline static take(count: i32, scratch: Scratch): Lanes {
    return Lanes.at(scratch.take(count << 4));
  }

  @inline @operator('[]') get(index: i32): v128 {
    return v128.load(this.address(index));
  }

  @inline @operator('[]=') set(index: i32, values: v128): void {
    v128.store(this.address(index), values);
  }

  @inline address(index: i32 = 0): usize {
    return changetype<usize>(this) + <usize>(index << 4);
  }

  @inline from(index: i32): Lanes {
    return Lanes.at(this.address(index));
  }

  @inline lane(index: i32, lane: i32): f32 {
    return load<f32>(this.address(index) + (lane << 2));
  }
}

@inline export function multiplyAdd(a: v128, b: v128, addend: v128): v128 {
  return f32x4.add(f32x4.mul(a, b), addend);
}

/** Vector `index`, at `fraction` of the way from one array to another. */
@inline export function between(below: Lanes, above: Lanes, index: i32, fraction: v128): v128 {
  return multiplyAdd(f32x4.sub(above[index], below[index]), fraction, below[index]);
}

/** The sum of each vector's lanes, in the order of the arguments. */
@inline export function sumsOfFour(a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = f32x4.add(v128.shuffle<f32>(a, b, 0, 4, 1, 5), v128.shuffle<f32>(a, b, 2, 6, 3, 7));
  const cd = f32x4.add(v128.shuffle<f32>(c, d, 0, 4, 1, 5), v128.shuffle<f32>(c, d, 2, 6, 3, 7));
  return f32x4.add(v128.shuffle<f32>(ab, cd, 0, 1, 4, 5), v128.shuffle<f32>(ab, cd, 2, 3, 6, 7));
}

/** Stores lane 0 of the four vectors as one vector, then lane 1 `step` vectors on, and so on. */
@inline export function storeTransposed(a: v128, b: v128, c: v128, d: v128, out: Lanes, step: i32): void {
  const earlyAb = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
  const earlyCd = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
  const lateAb = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
  const lateCd = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
  out[0] = v128.shuffle<f64>(earlyAb, earlyCd, 0, 2);
  out[step] = v128.shuffle<f64>(earlyAb, earlyCd, 1, 3);
  out[2 * step] = v128.shuffle<f64>(lateAb, lateCd, 0, 2);
  out[3 * step] = v128.shuffle<f64>(lateAb, lateCd, 1, 3);
}

/** Each lane plus those before it. */
@inline export function runningSums(values: v128): v128 {
  const zeros = f32x4.splat(0);
  const pairs = f32x4.add(values, v128.shuffle<f32>(zeros, values, 3, 4, 5, 6));
  return f32x4.add(pairs, v128.shuffle<f32>(zeros, pairs, 2, 3, 4, 5));
}

@inline export function largestLane(values: v128): f32 {
  const halves = f32x4.pmax(values, v128.shuffle<f32>(values, values, 2, 3, 0, 1));
  // A scalar `max` would be a branch.
  return f32x4.extract_lane(f32x4.pmax(halves, v128.shuffle<f32>(halves, halves, 1, 0, 3, 2)), 0);
}

/** Of positive values, within 0.008. */
@inline export function log2Lanes(values: v128): v128 {
  const linear = multiplyAdd(f32x4.convert_i32x4_s(values), f32x4.splat(1 / <f32>(1 << 23)), f32x4.splat(-127));
  const fraction = f32x4.sub(linear, f32x4.floor(linear));
  return multiplyAdd(f32x4.mul(fraction, f32x4.splat(0.3466)), f32x4.sub(f32x4.splat(1), fraction), linear);
}

/** Within 0.02%. Exponents are limited to ±60, and NaN counts as the lowest. */
@inline export function exp2Lanes(exponents: v128): v128 {
  const limited = f32x4.pmin(f32x4.splat(60), f32x4.pmax(f32x4.splat(-60), exponents));
  const whole = f32x4.floor(limited);
  const fraction = f32x4.sub(limited, whole);
  let mantissa = multiplyAdd(fraction, f32x4.splat(0.0782), f32x4.splat(0.2262));
  mantissa = multiplyAdd(fraction, multiplyAdd(fraction, mantissa, f32x4.splat(0.6956)), f32x4.splat(1));
  return i32x4.add(mantissa, i32x4.shl(f32x4.add(whole, rounder()), 23));
}

@inline export function sigmoidLanes(values: v128): v128 {
  const one = f32x4.splat(1);
  return f32x4.div(one, f32x4.add(one, exp2Lanes(f32x4.mul(values, f32x4.splat(-Mathf.LOG2E)))));
}

@inline export function tanhLanes(values: v128): v128 {
  return multiplyAdd(sigmoidLanes(f32x4.add(values, values)), f32x4.splat(2), f32x4.splat(-1));
}

/** Adding 1.5·2^23 rounds to an integer, which is then the float's lowest bits. */
@inline export function rounder(): v128 {
  return f32x4.splat(12582912);
}
