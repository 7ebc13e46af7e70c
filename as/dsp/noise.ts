/** The one source of noise: a linear congruential generator, whose high bits are the most random. */
@inline export function nextNoise(seed: i32): i32 {
  return seed * 1664525 + 1013904223;
}

/** Each lane takes its sign from a bit of its own. */
@inline export function withRandomSigns(seed: i32, values: v128): v128 {
  return v128.xor(values, v128.and(i32x4.mul(i32x4.splat(seed), i32x4(1, 4, 16, 64)), i32x4.splat(1 << 31)));
}
