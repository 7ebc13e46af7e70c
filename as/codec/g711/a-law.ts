// G.711 A-law, scaled to 16 bits. Every other bit is inverted on the wire.
import { octetsOf, segmentsAndSteps } from './segments';

const INVERTED_BITS: i32 = 0x55;

@inline export function expandALaw(octet: i32): i32 {
  const code = octet ^ INVERTED_BITS;
  const segment = (code >> 4) & 7;
  const middleOfStep = ((code & 15) << 4) + 8;
  const magnitude = select((middleOfStep + 256) << (segment - 1), middleOfStep, segment > 0);
  return select(magnitude, -magnitude, code & 0x80);
}

/** Eight samples at once. The first segment has the steps of the second. */
@inline export function compressALaw(samples: v128): v128 {
  const magnitudes = v128.xor(samples, i16x8.shr_s(samples, 15));
  const isFirst = i16x8.lt_s(magnitudes, i16x8.splat(256));
  const codes = v128.bitselect(i16x8.shr_u(magnitudes, 4), segmentsAndSteps(magnitudes), isFirst);
  return octetsOf(codes, samples, <i16>INVERTED_BITS);
}
