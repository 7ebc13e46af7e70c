// G.711 µ-law, scaled to 16 bits. The bias makes the segments' ends fall on powers of two.
import { octetsOf, raiseToSegments, segmentsAndSteps, stepsOf, withSigns } from './segments';

const BIAS: i32 = 132;

/** Eight octets at once, each in a lane of 16 bits. */
@inline export function expandMuLaw(octets: v128): v128 {
  const codes = v128.not(octets);
  const bias = i16x8.splat(<i16>BIAS);
  return withSigns(i16x8.sub(raiseToSegments(i16x8.add(stepsOf(codes), bias), codes), bias), codes);
}

/** Eight samples at once. */
@inline export function compressMuLaw(samples: v128): v128 {
  const biased = i16x8.min_u(i16x8.add(i16x8.abs(samples), i16x8.splat(<i16>BIAS)), i16x8.splat(32767));
  return octetsOf(segmentsAndSteps(biased), samples, 0x7f);
}
