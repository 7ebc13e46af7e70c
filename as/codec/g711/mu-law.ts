// G.711 µ-law, scaled to 16 bits. The bias makes the segments' ends fall on powers of two.
import { octetsOf, segmentsAndSteps } from './segments';

const BIAS: i32 = 132;

@inline export function expandMuLaw(octet: i32): i32 {
  const code = ~octet;
  const magnitude = ((((code & 15) << 3) + BIAS) << ((code >> 4) & 7)) - BIAS;
  return select(-magnitude, magnitude, code & 0x80);
}

/** Eight samples at once. */
@inline export function compressMuLaw(samples: v128): v128 {
  const biased = i16x8.min_u(i16x8.add(i16x8.abs(samples), i16x8.splat(<i16>BIAS)), i16x8.splat(32767));
  return octetsOf(segmentsAndSteps(biased), samples, 0x7f);
}
