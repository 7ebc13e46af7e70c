import { expect } from 'chai';
import { estimateMos } from '../../../dist/internal/index.js';

const CLEAN = { codec: 'pcmu', sampleRate: 8000, packetMs: 20, decodedMs: 100_000, lostMs: 0, lossEvents: 0 };
const TWO_PERCENT = { decodedMs: 98_000, lostMs: 2000, lossEvents: 100 };
const G722 = { codec: 'g722', sampleRate: 16000 };

describe('the E-model', () => {
  // Each rating was worked out from the Recommendations' equations, apart from the code.
  for (const [name, changes, mos] of [
    ['G.711 with every default (R = 93.2)', {}, 4.41],
    ['G.711 at 2% random loss (R = 86.2)', TWO_PERCENT, 4.235],
    ['G.711 with 250 ms of delay and its echo (R = 79.2)', { delayMs: 250 }, 3.993],
    ['G.711 with 300 ms of delay and its echo (R = 72.7)', { delayMs: 300 }, 3.719],
    ['G.722 at 2% loss (R = 104.2 of 129)', { ...G722, ...TWO_PERCENT }, 4.054],
    ['linear wideband audio', { codec: 'pcm', sampleRate: 16000 }, 4.5],
  ]) {
    it(`gives ${mos} for ${name}`, () => expect(estimateMos({ ...CLEAN, ...changes })).to.be.closeTo(mos, 0.005));
  }

  it('rates bursts below random loss', () => {
    const random = { ...CLEAN, ...TWO_PERCENT };
    expect(estimateMos({ ...random, lossEvents: 20 })).to.be.below(estimateMos(random));
  });

  it('stays at 1 or above, and has no figure without audio', () => {
    expect(estimateMos({ ...CLEAN, lostMs: 300_000, lossEvents: 1, delayMs: 5000 })).to.equal(1);
    expect(estimateMos({ ...CLEAN, decodedMs: 0 })).to.equal(undefined);
  });
});
