// A complex FFT of four signals at once. A signal of N points is 2N vectors: real and imaginary parts in turn.
import { Floats } from './arrays';
import { Lanes } from './lanes';
import { cosineOfTurns } from './math';
import { Scratch } from './scratch';

@inline function cosinePair(first: f64, step: f64): v128 {
  return f64x2(cosineOfTurns(first), cosineOfTurns(first + step));
}

/** out[n] = cos(2π·(`first` + n·`step`)), by the recurrence of four resonators. It writes whole vectors. */
export function fillCosine(first: f64, step: f64, count: i32, out: Floats): void {
  const feedback = f64x2.splat(2 * cosineOfTurns(4 * step));
  let previousLow = cosinePair(first - 4 * step, step);
  let previousHigh = cosinePair(first - 2 * step, step);
  let low = cosinePair(first, step);
  let high = cosinePair(first + 2 * step, step);
  for (let n = 0; n < count; n += 4) {
    out.setLanes(n, v128.shuffle<f64>(f32x4.demote_f64x2_zero(low), f32x4.demote_f64x2_zero(high), 0, 2));
    const nextLow = f64x2.sub(f64x2.mul(feedback, low), previousLow);
    const nextHigh = f64x2.sub(f64x2.mul(feedback, high), previousHigh);
    previousLow = low;
    previousHigh = high;
    low = nextLow;
    high = nextHigh;
  }
}

/** Stores (real + j·imaginary)·(cosine + j·sine). They are loaded at each use, since six would crowd the registers. */
@inline function storeRotated(at: usize, real: v128, imaginary: v128, cosines: Floats, sines: Floats, k: i32): void {
  const cosine = v128.load32_splat(cosines.address(k));
  const sine = v128.load32_splat(sines.address(k));
  v128.store(at, f32x4.sub(f32x4.mul(real, cosine), f32x4.mul(imaginary, sine)));
  v128.store(at, f32x4.add(f32x4.mul(real, sine), f32x4.mul(imaginary, cosine)), 16);
}

/** For a pass that takes its points as they are. */
export const NO_WINDOW = changetype<Floats>(0);

@inline function underWindow(value: v128, window: Floats, n: i32): v128 {
  return window == NO_WINDOW ? value : f32x4.mul(value, v128.load32_splat(window.address(n)));
}

/**
 * One pass of Stockham's algorithm. `cosines` has a turn and a quarter in `size` steps, so that −sine is the cosine a
 * quarter turn on. It is inlined so that a caller of one size gets constant addresses.
 */
@inline export function radix4(from: Lanes, to: Lanes, size: i32, stride: i32, cosines: Floats, window: Floats): void {
  const quarter = size >> 2;
  const sines = cosines.from(quarter);
  const inStep = <usize>(quarter << 5);
  const outStep = <usize>(stride << 5);
  for (let n = 0; n < quarter; n++) {
    const a = from.address(2 * n);
    const b = a + inStep;
    const c = b + inStep;
    const d = c + inStep;
    const aReal = underWindow(v128.load(a), window, n);
    const cReal = underWindow(v128.load(c), window, n + 2 * quarter);
    const aImaginary = underWindow(v128.load(a, 16), window, n);
    const cImaginary = underWindow(v128.load(c, 16), window, n + 2 * quarter);
    const bReal = underWindow(v128.load(b), window, n + quarter);
    const dReal = underWindow(v128.load(d), window, n + 3 * quarter);
    const bImaginary = underWindow(v128.load(b, 16), window, n + quarter);
    const dImaginary = underWindow(v128.load(d, 16), window, n + 3 * quarter);
    const evenSumReal = f32x4.add(aReal, cReal);
    const evenReal = f32x4.sub(aReal, cReal);
    const evenSumImaginary = f32x4.add(aImaginary, cImaginary);
    const evenImaginary = f32x4.sub(aImaginary, cImaginary);
    const oddSumReal = f32x4.add(bReal, dReal);
    const oddReal = f32x4.sub(bReal, dReal);
    const oddSumImaginary = f32x4.add(bImaginary, dImaginary);
    const oddImaginary = f32x4.sub(bImaginary, dImaginary);

    const k = n & -stride;
    const out = to.address(2 * (n + 3 * k));
    v128.store(out, f32x4.add(evenSumReal, oddSumReal));
    v128.store(out, f32x4.add(evenSumImaginary, oddSumImaginary), 16);
    const real2 = f32x4.sub(evenSumReal, oddSumReal);
    storeRotated(out + 2 * outStep, real2, f32x4.sub(evenSumImaginary, oddSumImaginary), cosines, sines, 2 * k);
    const real1 = f32x4.add(evenReal, oddImaginary);
    storeRotated(out + outStep, real1, f32x4.sub(evenImaginary, oddReal), cosines, sines, k);
    const real3 = f32x4.sub(evenReal, oddImaginary);
    storeRotated(out + 3 * outStep, real3, f32x4.add(evenImaginary, oddReal), cosines, sines, 3 * k);
  }
}

/** The last step for an odd power of two, in place: the sum and the difference of the halves. */
export function radix2(halves: Lanes, size: i32): void {
  for (let i = 0; i < size; i++) {
    const first = halves[i];
    const second = halves[i + size];
    halves[i] = f32x4.add(first, second);
    halves[i + size] = f32x4.sub(first, second);
  }
}

/** Stockham's algorithm, which sorts as it goes, for a power of two. It lives in scratch. */
@unmanaged
export class Fft {
  private size: i32;
  private cosines: Floats;
  private spare: Lanes;

  static prepare(size: i32, scratch: Scratch): Fft {
    const fft = changetype<Fft>(scratch.take(<i32>offsetof<Fft>()));
    fft.size = size;
    fft.cosines = scratch.floats(size + size / 4);
    fft.spare = Lanes.take(2 * size, scratch);
    fillCosine(0, 1 / <f64>size, size + size / 4, fft.cosines);
    return fft;
  }

  /** Not scaled. Destroys `signal`, and returns the spectrum, which is there or in a buffer of the FFT's own. */
  transform(signal: Lanes): Lanes {
    const size = this.size;
    let from = signal;
    let to = this.spare;
    for (let stride = 1; 4 * stride <= size; stride *= 4) {
      radix4(from, to, size, stride, this.cosines, NO_WINDOW);
      const written = to;
      to = from;
      from = written;
    }
    if (ctz(size) & 1) radix2(from, size);
    return from;
  }
}
