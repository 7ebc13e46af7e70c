/**
 * Of eight magnitudes from 128 to 32767: the octave above 128, and then the next four bits. Both laws code a sample so,
 * and a float already has those as its exponent and the start of its fraction.
 */
@inline export function segmentsAndSteps(magnitudes: v128): v128 {
  const first = i32x4.shr_u(f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(magnitudes)), 19);
  const second = i32x4.shr_u(f32x4.convert_i32x4_s(i32x4.extend_high_i16x8_u(magnitudes)), 19);
  return i16x8.sub(i16x8.narrow_i32x4_s(first, second), i16x8.splat((127 + 7) << 4));
}

/** The eight octets, in the low half. The sign bit is set for a positive sample. */
@inline export function octetsOf(codes: v128, samples: v128, invertedBits: i16): v128 {
  const negative = i16x8.shl(i16x8.shr_u(samples, 15), 7);
  const octets = v128.xor(v128.or(codes, negative), i16x8.splat(0x80 | invertedBits));
  return i8x16.narrow_i16x8_u(octets, octets);
}

/** Eight codes' steps, in the lowest four bits, each times 8. */
@inline export function stepsOf(codes: v128): v128 {
  return i16x8.shl(v128.and(codes, i16x8.splat(15)), 3);
}

/** `values` times 2 to the power of each code's segment. */
@inline export function raiseToSegments(values: v128, codes: v128): v128 {
  // An index that is out of range clears the upper byte.
  const indices = v128.or(v128.and(i16x8.shr_u(codes, 4), i16x8.splat(7)), i16x8.splat(-256));
  return i16x8.mul(values, i8x16.swizzle(i32x4(0x08040201, 0x80402010, 0, 0), indices));
}

/** Negates the magnitudes whose code has its top bit set. */
@inline export function withSigns(magnitudes: v128, codes: v128): v128 {
  const negative = i16x8.shr_s(i16x8.shl(codes, 8), 15);
  return i16x8.sub(v128.xor(magnitudes, negative), negative);
}
