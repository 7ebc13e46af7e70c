// G.711 A-law, scaled to 16 bits. Every other bit is inverted on the wire.
import { octetsOf, raiseToSegments, segmentsAndSteps, stepsOf, withSigns } from './segments';

const INVERTED_BITS: i32 = 0x55;

/** Eight octets at once, each in a lane of 16 bits. The first segment has the steps of the second, and starts at 0. */
@inline export function expandALaw(octets: v128): v128 {
  const codes = v128.xor(octets, i16x8.splat(<i16>(0x80 | INVERTED_BITS)));
  const middles = i16x8.add(stepsOf(codes), i16x8.splat(4));
  const isFirst = i16x8.eq(v128.and(codes, i16x8.splat(0x70)), i16x8.splat(0));
  const inLater = raiseToSegments(i16x8.add(middles, i16x8.splat(128)), codes);
  return withSigns(v128.bitselect(i16x8.shl(middles, 1), inLater, isFirst), codes);
}

/** Eight samples at once. The first segment has the steps of the second. */
@inline export function compressALaw(samples: v128): v128 {
  const magnitudes = v128.xor(samples, i16x8.shr_s(samples, 15));
  const isFirst = i16x8.lt_s(magnitudes, i16x8.splat(256));
  const codes = v128.bitselect(i16x8.shr_u(magnitudes, 4), segmentsAndSteps(magnitudes), isFirst);
  return octetsOf(codes, samples, <i16>INVERTED_BITS);
}
