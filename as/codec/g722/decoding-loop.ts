// The decoders' sample loop. The scale factors depend on the codes alone, so they run a few samples ahead of the
// predictor, as scalar work that fills the time in which the predictor's vectors wait for one another.
import { Bytes, Ints, Shorts } from '../../dsp/arrays';
import { AdpcmState, Register, ZERO_TAPS } from './adpcm-state';
import { MAX_BLOCK_OCTETS } from './predictor';
import {
  adaptPole1,
  adaptPole2,
  adaptZeros,
  addZeroTaps,
  doubled,
  firstZeroTaps,
  leakAndStep,
  partialSignOf,
  predict,
  reconstruct,
  signOf,
} from './predictor-blocks';
import { adaptScales, highDifference, lowDifference, lowScale } from './scale-factor';

/** In samples, and even. A vector that is loaded from several recent stores has to wait for them. */
const DEQUANTISED_AHEAD: i32 = 10;
const DESCRIBED_AHEAD: i32 = 4;

const PAIR_BYTES: i32 = 8;
const HISTORY: i32 = 2 * ZERO_TAPS;
const ROW_BYTES: i32 = (ZERO_TAPS + MAX_BLOCK_OCTETS + DEQUANTISED_AHEAD) * PAIR_BYTES;
export const DECODING_WORK_BYTES: i32 = 6 * ROW_BYTES;

// The rows of the work area. They lie at fixed distances, so that one pointer walks them all.
const DIFFERENCES: i32 = 0;
const DOUBLED: i32 = ROW_BYTES;
const SIGNS: i32 = 2 * ROW_BYTES;
const ZERO_FACTORS: i32 = 3 * ROW_BYTES;
const ESTIMATES: i32 = 4 * ROW_BYTES;
const OUTPUT_DIFFERENCES: i32 = 5 * ROW_BYTES;
const NEWEST: i32 = ZERO_TAPS * PAIR_BYTES;

/** A block's results, as pairs of bands. */
@unmanaged
export class DecodingWork {
  @inline static at(address: usize): DecodingWork {
    return changetype<DecodingWork>(address);
  }

  /** What each sample adds to its estimate, as its predictor sees it. */
  @inline get differences(): Ints {
    return Ints.at(changetype<usize>(this) + DIFFERENCES + NEWEST);
  }

  /** The same for the output, where the lower band's is finer. */
  @inline get outputDifferences(): Ints {
    return Ints.at(changetype<usize>(this) + OUTPUT_DIFFERENCES + NEWEST);
  }

  /** Each sample's estimate, in the lower 16 bits. */
  @inline get estimates(): Ints {
    return Ints.at(changetype<usize>(this) + ESTIMATES + NEWEST);
  }
}

/** The inverse quantisers for the sample at `at`. `levels` are those of INVQBL at the stream's rate. */
@inline function dequantise(state: AdpcmState, octet: i32, levels: Shorts, at: usize): void {
  const lowOutput = (lowScale(state) * levels[octet & 63]) >> 15;
  const low = lowDifference(state, octet);
  const high = highDifference(state, octet);
  store<i32>(at, low, DIFFERENCES);
  store<i32>(at, high, DIFFERENCES + 4);
  store<i32>(at, lowOutput, OUTPUT_DIFFERENCES);
  store<i32>(at, high, OUTPUT_DIFFERENCES + 4);
  adaptScales(state, octet);
}

/** Works out all that the zero section needs to know of the differences of two samples. */
@inline function describeDifferences(at: usize): void {
  const difference = v128.load(at, DIFFERENCES);
  v128.store(at, leakAndStep(difference), ZERO_FACTORS);
  v128.store(at, signOf(difference), SIGNS);
  v128.store(at, doubled(difference), DOUBLED);
}

/** Fills `work` for at most MAX_BLOCK_OCTETS octets. */
export function runDecoders(state: AdpcmState, octets: Bytes, count: i32, levels: Shorts, work: DecodingWork): void {
  const start = changetype<usize>(work);
  const differences = work.differences;
  for (let i = 0; i < HISTORY; i += 4) differences.setLanes(i - HISTORY, state.differences.lanes(i));
  for (let n = 0; n < min(count, DEQUANTISED_AHEAD); n++)
    dequantise(state, octets[n], levels, differences.address(2 * n));
  for (let n = 0; n < ZERO_TAPS + DESCRIBED_AHEAD; n += 2) describeDifferences(start + n * PAIR_BYTES);

  let zeros65 = state.zeros.lanes(0);
  let zeros43 = state.zeros.lanes(4);
  let zeros21 = state.zeros.lanes(8);
  let pole1 = state.readPair(Register.Pole1);
  let pole2 = state.readPair(Register.Pole2);
  let estimate = state.readPair(Register.Estimate);
  let zeroEstimate = state.readPair(Register.ZeroEstimate);
  let reconstruction1 = state.readPair(Register.DoubledReconstruction);
  let partialSign1 = state.readPair(Register.PartialSign1);
  let partialSign2 = state.readPair(Register.PartialSign2);

  const octetsEnd = octets.address(count);
  let octet = octets.address(DEQUANTISED_AHEAD);
  for (let at = start, end = start + count * PAIR_BYTES; at < end; at += PAIR_BYTES, octet++) {
    if (octet < octetsEnd) dequantise(state, load<u8>(octet), levels, at + NEWEST + DEQUANTISED_AHEAD * PAIR_BYTES);
    // At every other sample, since scratch is aligned to two pairs.
    if (!(at & PAIR_BYTES)) describeDifferences(at + NEWEST + DESCRIBED_AHEAD * PAIR_BYTES);

    v128.store64_lane(at, estimate, 0, ESTIMATES + NEWEST);

    const difference = v128.load64_zero(at, DIFFERENCES + NEWEST);
    const reconstruction = reconstruct(estimate, difference);
    const partialSign = partialSignOf(zeroEstimate, difference);

    const factors = v128.load64_splat(at, ZERO_FACTORS + NEWEST);
    zeros65 = adaptZeros(zeros65, v128.load(at, SIGNS), factors);
    zeros43 = adaptZeros(zeros43, v128.load(at, SIGNS + 16), factors);
    zeros21 = adaptZeros(zeros21, v128.load(at, SIGNS + 32), factors);
    zeroEstimate = firstZeroTaps(zeros65, v128.load(at, DOUBLED + 8));
    zeroEstimate = addZeroTaps(zeroEstimate, zeros43, v128.load(at, DOUBLED + 24));
    zeroEstimate = addZeroTaps(zeroEstimate, zeros21, v128.load(at, DOUBLED + 40));
    // A store makes V8 finish one step before it starts on the next, which spares registers. So does that of a2.
    state.writePair(Register.ZeroEstimate, zeroEstimate);

    const flipped1 = v128.xor(partialSign, partialSign1);
    pole2 = adaptPole2(pole2, pole1, flipped1, v128.xor(partialSign, partialSign2));
    state.writePair(Register.Pole2, pole2);
    pole1 = adaptPole1(pole1, pole2, flipped1);

    estimate = predict(pole1, reconstruction, pole2, reconstruction1, zeroEstimate);

    reconstruction1 = reconstruction;
    partialSign2 = partialSign1;
    partialSign1 = partialSign;
  }

  state.zeros.setLanes(0, zeros65);
  state.zeros.setLanes(4, zeros43);
  state.zeros.setLanes(8, zeros21);
  state.writePair(Register.Pole1, pole1);
  state.writePair(Register.Estimate, estimate);
  state.writePair(Register.DoubledReconstruction, reconstruction1);
  state.writePair(Register.PartialSign1, partialSign1);
  state.writePair(Register.PartialSign2, partialSign2);
  for (let i = 0; i < HISTORY; i += 4) state.differences.setLanes(i, differences.lanes(2 * count - HISTORY + i));
}
