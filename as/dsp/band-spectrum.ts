// Short-time spectra of both sub-bands, four frames at a time, and their power in 20 overlapping bands.
import { Bytes, Floats } from './arrays';
import { COSINES, SINE_WINDOW } from './band-spectrum-tables';
import { NO_WINDOW, radix2, radix4 } from './fft';
import { Lanes, multiplyAdd, storeTransposed } from './lanes';
import { Scratch } from './scratch';

/** 16 ms, with a sine window, so that frames half a window apart add up to the signal. */
export const FRAME: i32 = 128;
export const HOP: i32 = FRAME / 2;
/** A spectrum has the lower band's 64 bins of 62.5 Hz, then the higher band's: real and imaginary parts in turn. */
export const BINS: i32 = FRAME;
export const SPECTRUM_VECTORS: i32 = 2 * BINS;
export const BANDS: i32 = 20;

/** Each band is a triangle from the centre before it to the centre after. None spans the two sub-bands. */
export const BAND_CENTRES = changetype<Bytes>(
  memory.data<u8>([0, 2, 4, 6, 8, 10, 13, 16, 19, 23, 28, 33, 39, 46, 54, 64, 64, 85, 107, 128]),
);
/** One over the bins from each centre to the next, and one over the sum of each triangle's weights. */
// prettier-ignore
const PER_WIDTH = changetype<Floats>(memory.data<f32>([
  1.0 / 2, 1.0 / 2, 1.0 / 2, 1.0 / 2, 1.0 / 2, 1.0 / 3, 1.0 / 3, 1.0 / 3, 1.0 / 4, 1.0 / 5,
  1.0 / 5, 1.0 / 6, 1.0 / 7, 1.0 / 8, 1.0 / 10, 0, 1.0 / 21, 1.0 / 22, 1.0 / 21,
]));
// prettier-ignore
const PER_AREA = changetype<Floats>(memory.data<f32>([
  1.0 / 1.5, 1.0 / 2, 1.0 / 2, 1.0 / 2, 1.0 / 2, 1.0 / 2.5, 1.0 / 3, 1.0 / 3, 1.0 / 3.5, 1.0 / 4.5,
  1.0 / 5, 1.0 / 5.5, 1.0 / 6.5, 1.0 / 7.5, 1.0 / 9, 1.0 / 4.5, 1.0 / 11, 1.0 / 21.5, 1.0 / 21.5, 1.0 / 10,
]));

/** Makes a bin's power the variance of the samples. */
const ANALYSIS_SCALE: f32 = 1.0 / 8;

/** Half of a complex signal, or one sub-band's spectrum. */
const HALF_BYTES: usize = 16 * FRAME;

/** Four frames, into every other vector of `out`. */
function gatherFrames(a: Floats, b: Floats, c: Floats, d: Floats, out: Lanes): void {
  for (let n = 0; n < FRAME; n += 4)
    storeTransposed(a.lanes(n), b.lanes(n), c.lanes(n), d.lanes(n), out.from(2 * n), 2);
}

/** Sample `n` of each hop: the end of one lane's frame and the start of the next lane's, under the window. */
@inline function overlapAt(frames: Lanes, n: i32): v128 {
  const starts = frames[2 * n];
  const rising = f32x4.mul(v128.load32_splat(SINE_WINDOW.address(n)), v128.shuffle<f32>(starts, starts, 1, 2, 3, 3));
  const sum = multiplyAdd(v128.load32_splat(SINE_WINDOW.address(HOP + n)), frames[2 * (HOP + n)], rising);
  return f32x4.mul(sum, f32x4.splat(1 / (<f32>FRAME * ANALYSIS_SCALE)));
}

/** From every other vector of `frames`. `out` has room for a fourth hop, which means nothing. */
function overlapFrames(frames: Lanes, out: Floats): void {
  for (let n = 0; n < HOP; n += 4) {
    const first = overlapAt(frames, n);
    const second = overlapAt(frames, n + 1);
    storeTransposed(
      first,
      second,
      overlapAt(frames, n + 2),
      overlapAt(frames, n + 3),
      Lanes.at(out.address(n)),
      HOP / 4,
    );
  }
}

/** The buffers of the transform. It lives in scratch. */
@unmanaged
export class Transform {
  /** The two real sub-bands travel as the real and the imaginary part of one complex signal. */
  private signal: Lanes;
  private spare: Lanes;

  static prepare(scratch: Scratch): Transform {
    const transform = changetype<Transform>(scratch.take(<i32>offsetof<Transform>()));
    transform.signal = Lanes.take(2 * FRAME, scratch);
    transform.spare = Lanes.take(2 * FRAME, scratch);
    return transform;
  }

  /** Of the four frames of one signal that start at these samples. */
  analyseFrames(low: Floats, high: Floats, first: i32, second: i32, third: i32, fourth: i32, spectrum: Lanes): void {
    gatherFrames(low.from(first), low.from(second), low.from(third), low.from(fourth), this.signal);
    gatherFrames(high.from(first), high.from(second), high.from(third), high.from(fourth), this.signal.from(1));
    this.analyse(this.signal, spectrum);
  }

  /** Of FRAME samples of four signals, each sample a vector for the lower band and one for the higher. */
  analyse(samples: Lanes, spectrum: Lanes): void {
    const halves = this.spare;
    radix4(samples, halves, FRAME, 1, COSINES, SINE_WINDOW);
    this.takeMiddlePasses();
    // This takes the transform's last step while it parts the two sub-bands, by each bin's mirror image.
    const scale = f32x4.splat(ANALYSIS_SCALE / 2);
    let bin = halves.address();
    let mirror = halves.address(FRAME);
    // The first bin is its own mirror image.
    let mirrorReal = f32x4.add(v128.load(bin), v128.load(bin, HALF_BYTES));
    let mirrorImaginary = f32x4.add(v128.load(bin, 16), v128.load(bin, HALF_BYTES + 16));
    for (let out = spectrum.address(); out < spectrum.address(FRAME); out += 32) {
      const real = f32x4.add(v128.load(bin), v128.load(bin, HALF_BYTES));
      const imaginary = f32x4.add(v128.load(bin, 16), v128.load(bin, HALF_BYTES + 16));
      v128.store(out, f32x4.mul(scale, f32x4.add(real, mirrorReal)));
      v128.store(out, f32x4.mul(scale, f32x4.sub(imaginary, mirrorImaginary)), 16);
      v128.store(out, f32x4.mul(scale, f32x4.add(imaginary, mirrorImaginary)), HALF_BYTES);
      v128.store(out, f32x4.mul(scale, f32x4.sub(mirrorReal, real)), HALF_BYTES + 16);
      bin += 32;
      mirror -= 32;
      mirrorReal = f32x4.sub(v128.load(mirror), v128.load(mirror, HALF_BYTES));
      mirrorImaginary = f32x4.sub(v128.load(mirror, 16), v128.load(mirror, HALF_BYTES + 16));
    }
  }

  /** Overlaps the four frames in the lanes of `spectrum`, and gives the three hops between their centres, in room for four. */
  synthesise(spectrum: Lanes, low: Floats, high: Floats): void {
    // The inverse transform is the forward one with the bins in reverse order.
    const signal = this.signal;
    for (let k = 1; k < HOP; k++) {
      const lower = spectrum.from(2 * k);
      const higher = spectrum.from(2 * (HOP + k));
      signal[2 * k] = f32x4.add(lower[0], higher[1]);
      signal[2 * k + 1] = f32x4.sub(higher[0], lower[1]);
      signal[2 * (FRAME - k)] = f32x4.sub(lower[0], higher[1]);
      signal[2 * (FRAME - k) + 1] = f32x4.add(higher[0], lower[1]);
    }
    signal[0] = spectrum[0];
    signal[1] = spectrum[2 * HOP];
    signal[FRAME] = f32x4.splat(0);
    signal[FRAME + 1] = f32x4.splat(0);

    const frames = this.spare;
    radix4(signal, frames, FRAME, 1, COSINES, NO_WINDOW);
    this.takeMiddlePasses();
    radix2(frames, FRAME);
    overlapFrames(frames, low);
    overlapFrames(frames.from(1), high);
  }

  /** From the spare buffer, and back to it. */
  private takeMiddlePasses(): void {
    const signal = this.signal;
    const spare = this.spare;
    radix4(spare, signal, FRAME, 4, COSINES, NO_WINDOW);
    radix4(signal, spare, FRAME, 16, COSINES, NO_WINDOW);
  }
}

/** What a spectrum is multiplied by. */
enum Partner {
  Itself,
  Other,
  /** One lane of a spectrum, in every lane. */
  OneLane,
}

/** The real part of a·b* in one bin, where `a` is at `at` and `b` is `distance` bytes on. */
@inline function binProduct(at: usize, distance: usize, partner: Partner): v128 {
  const real = v128.load(at);
  const imaginary = v128.load(at, 16);
  if (partner == Partner.Itself) return multiplyAdd(real, real, f32x4.mul(imaginary, imaginary));
  const other = at + distance;
  if (partner == Partner.Other) return multiplyAdd(real, v128.load(other), f32x4.mul(imaginary, v128.load(other, 16)));
  return multiplyAdd(real, v128.load32_splat(other), f32x4.mul(imaginary, v128.load32_splat(other, 16)));
}

@inline function bandMeans(spectrum: Lanes, distance: usize, partner: Partner, out: Lanes): void {
  let at = spectrum.address();
  let rising = f32x4.splat(0);
  for (let band = 0; band < BANDS - 1; band++) {
    // The sum of the running sums weights each bin by its distance from the next centre.
    let sum = f32x4.splat(0);
    let falling = sum;
    for (const end = spectrum.address(2 * BAND_CENTRES[band + 1]); at < end; at += 32) {
      sum = f32x4.add(sum, binProduct(at, distance, partner));
      falling = f32x4.add(falling, sum);
    }
    falling = f32x4.mul(falling, v128.load32_splat(PER_WIDTH.address(band)));
    out[band] = f32x4.mul(f32x4.add(rising, falling), v128.load32_splat(PER_AREA.address(band)));
    rising = f32x4.sub(sum, falling);
  }
  out[BANDS - 1] = f32x4.mul(rising, v128.load32_splat(PER_AREA.address(BANDS - 1)));
}

/** Each band's mean of the real part of a·b*, lane by lane: with `b` the same as `a`, its power. */
export function bandProducts(a: Lanes, b: Lanes, out: Lanes): void {
  if (a == b) bandMeans(a, 0, Partner.Itself, out);
  else bandMeans(a, b.address() - a.address(), Partner.Other, out);
}

/** The same for every lane of a spectrum with one of them. */
export function bandProductsWithLane(spectrum: Lanes, lane: i32, out: Lanes): void {
  bandMeans(spectrum, 4 * lane, Partner.OneLane, out);
}
