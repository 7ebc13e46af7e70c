// Linear prediction by Burg's method, which is stable at any order and needs no window, and extrapolation with it.
import { Floats } from './arrays';
import { clearLanes, combine, delayed } from './filters';
import { Lanes, multiplyAdd } from './lanes';
import { sumOfFloats } from './math';
import { Scratch } from './scratch';

/** The reflection coefficients of the `count` samples before `end`. An error counts more the nearer it is to the end. */
export function burgReflections(end: Floats, count: i32, order: i32, reflections: Floats, scratch: Scratch): void {
  scratch = scratch.enter();
  // Errors are kept times their rank, whose square is their weight. They end in zeros, so lanes past the end add nothing.
  const forward = scratch.floats(count + 12);
  const backward = scratch.floats(count + 12);
  /** Each rank over the one before. */
  const growths = scratch.floats(count + 12);
  const step = f32x4.splat(4);
  for (let n = 0, ranks = f32x4(1, 2, 3, 4); n < count; n += 4, ranks = f32x4.add(ranks, step)) {
    const ranked = f32x4.mul(ranks, end.lanes(n - count));
    forward.setLanes(n, ranked);
    backward.setLanes(n, ranked);
    growths.setLanes(n + 1, f32x4.div(f32x4.add(ranks, f32x4.splat(1)), ranks));
  }
  clearLanes(forward.from(count), 8);
  clearLanes(backward.from(count), 8);
  clearLanes(growths.from(count), 8);

  // One pass applies the last order's reflection to the errors and sums for the next. The forward errors move down by
  // one place each time, which keeps each beside the backward error that it is paired with.
  let factor = f32x4.splat(0);
  const lastGrowth = growths.address(count);
  for (let m = 1; m <= order; m++) {
    let cross = f32x4.splat(0);
    let power = cross;
    let forwardAt = forward.address();
    let backwardAt = backward.address();
    for (let growthAt = growths.address(m); growthAt <= lastGrowth; growthAt += 16) {
      const f = multiplyAdd(factor, v128.load(backwardAt, 4), v128.load(forwardAt, 4));
      const b = f32x4.mul(multiplyAdd(factor, v128.load(forwardAt), v128.load(backwardAt)), v128.load(growthAt));
      v128.store(forwardAt, f);
      v128.store(backwardAt, b);
      cross = multiplyAdd(f, b, cross);
      power = f32x4.add(multiplyAdd(f, f, f32x4.mul(b, b)), power);
      forwardAt += 16;
      backwardAt += 16;
    }
    // The constant is a floor far below one step of a 16-bit sample; it keeps silence and pure tones well behaved.
    const reflection: f32 = (-2 * sumOfFloats(cross)) / (sumOfFloats(power) + <f32>(count * count));
    reflections[m - 1] = reflection;
    factor = f32x4.splat(reflection);
  }
}

/** The predictor's taps, oldest sample first, with its poles pulled in by `damping`. */
export function predictorTaps(reflections: Floats, order: i32, damping: f32, taps: Floats, scratch: Scratch): void {
  scratch = scratch.enter();
  // A(z) = 1 + Σ aj·z^−j, and its mirror image. Each order delays the mirror, and adds some of one to the other.
  // The delay is a shuffle, since a load from between two recent stores would wait for both.
  const polynomial = scratch.floats(order + 4);
  const mirror = scratch.floats(order + 4);
  clearLanes(polynomial, order + 4);
  clearLanes(mirror, order + 4);
  polynomial[0] = mirror[0] = 1;
  for (let m = 1; m <= order; m++) {
    const reflection = v128.load32_splat(reflections.address(m - 1));
    for (let j = 0, earlier = f32x4.splat(0); j <= m; j += 4) {
      const forward = polynomial.lanes(j);
      const undelayed = mirror.lanes(j);
      const backward = v128.shuffle<f32>(earlier, undelayed, 3, 4, 5, 6);
      polynomial.setLanes(j, multiplyAdd(reflection, backward, forward));
      mirror.setLanes(j, multiplyAdd(reflection, forward, backward));
      earlier = undelayed;
    }
  }
  let factor = damping;
  for (let j = 1; j <= order; j++, factor *= damping) taps[order - j] = -factor * polynomial[j];
}

/**
 * Continues the signal before `out` for `count` samples, rounded up to a multiple of 4. `order` is one too, and at least 8.
 * Each four outputs are a sum of responses to the past samples, so the feedback is waited for once in four samples.
 */
export function predictOnward(taps: Floats, order: i32, count: i32, out: Floats, scratch: Scratch): void {
  const nearest = taps[order - 1];
  const twoOn = nearest * nearest + taps[order - 2];
  const impulse = f32x4(1, nearest, twoOn, nearest * (twoOn + taps[order - 2]) + taps[order - 3]);
  const responses = Lanes.take(order, scratch.enter());
  for (let j = 0, response = f32x4.splat(0); j < order; j++) {
    responses[j] = response = multiplyAdd(v128.load32_splat(taps.address(j)), impulse, delayed(response));
  }

  const toLatest = responses.from(order - 4);
  const highest = f32x4.splat(1e5);
  const lowest = f32x4.splat(-1e5);
  const faintest = f32x4.splat(1e-6);
  let latest = out.lanes(-4);
  for (let n = 0; n < count; n += 4) {
    let sum = f32x4.splat(0);
    for (let at = responses.address(), past = out.address(n - order); at < toLatest.address(); at += 64, past += 16) {
      const early = multiplyAdd(
        v128.load(at),
        v128.load32_splat(past),
        f32x4.mul(v128.load(at, 16), v128.load32_splat(past, 4)),
      );
      const late = multiplyAdd(
        v128.load(at, 32),
        v128.load32_splat(past, 8),
        f32x4.mul(v128.load(at, 48), v128.load32_splat(past, 12)),
      );
      sum = f32x4.add(sum, f32x4.add(early, late));
    }
    sum = f32x4.add(sum, combine(toLatest[0], toLatest[1], toLatest[2], toLatest[3], latest));
    // Rounding in a long predictor can make it unstable, and a dying one would reach the slow subnormal numbers.
    latest = v128.and(f32x4.pmin(highest, f32x4.pmax(lowest, sum)), f32x4.gt(f32x4.abs(sum), faintest));
    out.setLanes(n, latest);
  }
}
