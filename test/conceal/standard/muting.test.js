import { expect } from 'chai';
import { readMuting } from '../../../dist/internal/index.js';
import { probes, reserve, scratch } from '../../../scripts/probes.mjs';
import { decodePackets, expectSameSamples, rms, split } from '../../support/audio.js';
import { vowelPackets } from '../../support/catalogue.js';

const CLASSES = { other: 0, 'voicing transition': 1, transient: 2 };
const UNITY = 32767;

/** In Q15, for 8 kHz samples of a burst from `first` on. */
function gains(muting, signalClass, first, count) {
  const { shape, alpha, beta, gamma } = readMuting(muting);
  const out = reserve(2 * count);
  probes.mutingGains(scratch, shape, alpha, beta, gamma, CLASSES[signalClass], first, count, out.address);
  return out.samples.slice();
}

describe('the piecewise muting curves', () => {
  const SLOW_TRANSITION = { 79: 31967, 80: 31767, 239: -33, 240: 0 };
  for (const [name, signalClass, points] of [
    // The standard's last step overshoots zero.
    ['piecewise', 'other', { 0: 32757, 79: 31967, 80: 31947, 159: 30367, 160: 30177, 319: -33, 320: 0, 9999: 0 }],
    ['piecewise', 'voicing transition', { 0: 32757, 79: 31967, 80: 31568, 159: 47, 160: 0 }],
    ['piecewise', 'transient', { 0: 32358, 79: 47, 80: 0 }],
    ['kovesi', 'other', { 0: 32757, 159: 30367, 160: 30272, 319: 15167, 479: -33, 480: 0 }],
    ['kovesi', 'voicing transition', SLOW_TRANSITION],
    ['piecewise-80', 'other', { 0: 32757, 159: 30367, 399: 15183, 638: 63, 639: 0, 640: 0 }],
    ['piecewise-80', 'voicing transition', SLOW_TRANSITION],
  ]) {
    it(`${name} passes through its corners for the class "${signalClass}"`, () => {
      const found = Object.keys(points).map((n) => [n, gains(name, signalClass, Number(n), 1)[0]]);
      expect(Object.fromEntries(found)).to.deep.equal(points);
    });
  }
});

/** Lee and Chang's equation 3. */
function sigmoid({ alpha, beta, gamma }, n) {
  return (1 + 0.1 * alpha * Math.exp(-3 * beta * gamma)) / (1 + 0.1 * alpha * Math.exp(beta * (n - 3 * gamma)));
}

/** Their equations 4 and 5. */
function raisedCosine({ alpha, beta, gamma }, n) {
  const x = (gamma - n) / (2 * gamma);
  const [inner, outer] = [1 - beta, 1 + beta].map((edge) => edge / (2 * alpha));
  const ripple = (shift) => (beta / Math.PI) * Math.cos((2 * alpha * x * Math.PI + shift) / (2 * beta));
  let f = 2 * alpha * x;
  if (Math.abs(x) > outer) f = Math.sign(x);
  else if (x >= Math.max(inner, 0)) f = alpha * x + (1 - beta) / 2 + ripple(-Math.PI);
  else if (x <= -inner) f = alpha * x - (1 - beta) / 2 - ripple(Math.PI);
  return (f + 1) / 2;
}

describe('the parametric muting curves', () => {
  const FORMULAS = {
    sigmoid,
    'raised-cosine': raisedCosine,
    'raised-cosine-normalized': (curve, n) => raisedCosine(curve, n) / raisedCosine(curve, 0),
  };

  for (const [name, points] of [
    ['sigmoid', { 0: 1, 160: 0.937, 320: 0.713, 480: 0.327 }],
    ['raised-cosine', { 0: 0.675, 400: 0.5, 800: 0.325, 2138: 0 }],
    ['raised-cosine-normalized', { 0: 1, 400: 0.741, 800: 0.481, 2138: 0 }],
  ]) {
    it(`${name} has the paper's parameters by default`, () => {
      for (const [n, gain] of Object.entries(points)) {
        expect(gains(name, 'other', Number(n), 1)[0] / UNITY, `G(${n})`).to.be.closeTo(gain, 0.001);
      }
    });

    it(`${name} leaves transients and voicing transitions to the standard`, () => {
      for (const signalClass of ['transient', 'voicing transition']) {
        expectSameSamples(gains(name, signalClass, 0, 400), gains('piecewise', signalClass, 0, 400));
      }
    });
  }

  for (const curve of [
    { shape: 'sigmoid', alpha: 0.78, beta: 0.01, gamma: 50 },
    { shape: 'sigmoid', alpha: 3, beta: 0.002, gamma: 0 },
    { shape: 'sigmoid', alpha: 100, beta: 100, gamma: 300 },
    { shape: 'raised-cosine', alpha: 0.35, beta: 0.52, gamma: 400 },
    { shape: 'raised-cosine', alpha: 0.91, beta: 1.5, gamma: 200 },
    { shape: 'raised-cosine', alpha: 4, beta: 1, gamma: 1000 },
    { shape: 'raised-cosine-normalized', alpha: 0.51, beta: 0.9, gamma: 350 },
  ]) {
    it(`equal the formula for ${Object.values(curve).join(', ')}, frame after frame`, () => {
      for (let first = 0; first < 2400; first += 160) {
        gains(curve, 'other', first, 240).forEach((gain, i) => {
          const error = Math.abs(gain - UNITY * FORMULAS[curve.shape](curve, first + i));
          if (!(error <= 0.501)) expect.fail(`G(${first + i}) is off by ${error} in Q15`);
        });
      }
    });
  }
});

describe('a muting curve in the decoder', () => {
  const packets = vowelPackets('g722', 14);
  const burst = (muting) =>
    decodePackets({ codec: 'g722', concealment: 'appendix-iv', muting }, packets, (index) => index >= 10)
      // The receive QMF delays the output.
      .subarray(10 * 320 + 11);

  for (const muting of [
    'piecewise',
    'kovesi',
    'piecewise-80',
    'sigmoid',
    'raised-cosine',
    'raised-cosine-normalized',
  ]) {
    it(`scales the concealed signal by ${muting}`, () => {
      const unmuted = burst({ shape: 'sigmoid', beta: 1, gamma: 8000 });
      const curve = gains(muting, 'other', 0, 640);
      const expected = split(
        unmuted.map((sample, n) => (sample * curve[n >> 1]) / UNITY),
        160,
      );
      split(burst(muting), 160).forEach((samples, i) => {
        expect(rms(samples), `${10 * i} ms in`).to.be.closeTo(rms(expected[i]), 0.02 * rms(unmuted));
      });
    });
  }
});
