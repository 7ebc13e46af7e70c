import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import { createDecoder, inpaint, listConcealers, RtpReceiver } from 'voxmend';
import { bin2bin, loadGenerator, shippedModel, Tiler } from '../../dist/internal/index.js';
import { sampleSpeech } from '../conceal/auto/support.js';
import { modelFile } from '../conceal/papers/support.js';
import { concat, expectSameSamples, rms, split, vowel } from '../support/audio.js';
import { ROOT } from '../support/needs.js';
import {
  errorInGaps,
  lossList,
  PAPER_WIDTHS,
  randomGenerator,
  randomTensors,
  SHIPPED_WIDTHS,
  zeroFill,
} from './support.js';

const FADE_MS = 2;

for (const sampleRate of [16000, 8000]) {
  describe(`inpaint at ${sampleRate} Hz`, () => {
    const packet = sampleRate / 50;
    const speech = sampleSpeech(sampleRate);
    const lost = lossList(speech, packet, (index) => index % 7 === 3);
    const steady = vowel(3, sampleRate);

    /** The level of each packet of a steady vowel after repair, as a share of the vowel's. */
    function levels(isLost, pcm = steady) {
      const repaired = inpaint(pcm, lossList(pcm, packet, isLost), { sampleRate });
      expect(repaired).to.have.length(pcm.length);
      return split(repaired, packet).map((part) => rms(part) / rms(steady));
    }

    it('restores much of the waveform of speech, which the same network untrained does not', () => {
      const errorWith = (model) => errorInGaps(speech, inpaint(speech, lost, { sampleRate, model }), lost, packet);
      expect(errorWith(undefined)).to.be.below(0.7);
      expect(errorWith(randomGenerator(SHIPPED_WIDTHS))).to.be.above(0.85);
    });

    it(`changes no sample that is more than ${FADE_MS} ms from a gap, nor its input`, () => {
      const input = speech.slice();
      const repaired = inpaint(input, lost, { sampleRate });
      const fade = (FADE_MS * sampleRate) / 1000;
      const isNear = (n) => lost[Math.floor((n - fade) / packet)] || lost[Math.floor((n + fade) / packet)];
      expectSameSamples(
        repaired.filter((_, n) => !isNear(n)),
        speech.filter((_, n) => !isNear(n)),
      );
      expectSameSamples(input, speech);
    });

    it('ignores what the lost packets hold', () => {
      const fromZeros = inpaint(zeroFill(speech, lost, packet), Uint8Array.from(lost), { sampleRate });
      expectSameSamples(fromZeros, inpaint(speech, lost, { sampleRate }));
    });

    it('fills every gap, wherever it lies among the tiles', () => {
      const isLost = (index) => index % 5 >= 3 && index < 145;
      for (const level of levels(isLost)) expect(level).to.be.within(0.35, 1.5);
    });

    it('fills gaps at both ends', () => {
      const found = levels((index) => index < 2 || index >= 148);
      for (const level of [found[1], found[148]]) expect(level).to.be.within(0.1, 1.5);
      expect(Math.max(...found)).to.be.below(1.5);
    });

    for (const packets of [15, 38, 110]) {
      it(`fades out of a gap of ${20 * packets} ms, and in again`, () => {
        const found = levels((index) => index >= 20 && index < 20 + packets).slice(20, 20 + packets);
        for (const level of [found[0], found.at(-1)]) expect(level).to.be.within(0.15, 1.5);
        expect(Math.max(...found)).to.be.below(1.5);
        expect(Math.max(...found.slice(6, -6))).to.equal(0);
      });
    }

    it('takes a clip shorter than a tile, with a short last packet', () => {
      const found = levels((index) => index === 2, steady.subarray(0, 4 * packet + 7));
      expect(found[2]).to.be.within(0.35, 1.5);
    });

    it('gives silence for a clip that is wholly lost, and for a gap in silence', () => {
      for (const length of [1, packet, steady.length]) {
        expect(Math.max(...levels(() => true, steady.subarray(0, length)))).to.equal(0);
      }
      expect(Math.max(...levels((index) => index === 9, new Int16Array(sampleRate)))).to.equal(0);
    });
  });
}

describe('inpaint', () => {
  const pcm = vowel(1);
  const lost = lossList(pcm, 320, (index) => index === 20);

  it('returns a copy if nothing is lost, also of no samples', () => {
    const copy = inpaint(pcm, new Uint8Array(50));
    expectSameSamples(copy, pcm);
    expect(copy.buffer).not.to.equal(pcm.buffer);
    expect(inpaint(new Int16Array(0), [])).to.have.length(0);
  });

  it('depends only on which samples are lost, not on the packets', () => {
    const inTens = lost.flatMap((flag) => [flag, flag]);
    expectSameSamples(inpaint(pcm, inTens, { frameMs: 10 }), inpaint(pcm, lost));
  });

  it('gives the same samples when the recording comes in pieces of any size', () => {
    for (const size of [77, pcm.length]) {
      const parts = [];
      const tiler = new Tiler(bin2bin({ generator: loadGenerator() }, 16000), (samples) => parts.push(samples.slice()));
      tiler.markLost(20 * 320, 320);
      for (const piece of split(pcm, size)) tiler.write(piece);
      tiler.end();
      expectSameSamples(concat(parts), inpaint(pcm, lost));
    }
  });

  it('stays bounded when every other millisecond is lost', () => {
    const repaired = inpaint(
      pcm,
      lossList(pcm, 16, (index) => index % 2),
      { frameMs: 1 },
    );
    expect(rms(repaired) / rms(pcm)).to.be.within(0.5, 1.5);
  });

  it('reports its progress, which ends at 1', () => {
    const shares = [];
    inpaint(vowel(3), new Uint8Array(150).fill(1, 70, 71), { onProgress: (share) => shares.push(share) });
    expect(shares.length).to.be.above(3);
    expect(shares).to.deep.equal(shares.toSorted((a, b) => a - b));
    expect(shares.indexOf(1)).to.equal(shares.length - 1);
  });

  for (const [cause, ...call] of [
    ['pcm must be an Int16Array', new Float32Array(320), [0]],
    ['lost must be an array', pcm, '0'.repeat(50)],
    ['lost must be an array', pcm, null],
    ['lost has 49 flags, but it needs 50', pcm, lost.slice(1)],
    ['lost has 50 flags, but it needs 34: one for each packet of 30 ms', pcm, lost, { frameMs: 30 }],
    ['lost[3] must be true, false, 1 or 0, but is 2', pcm, lost.with(3, 2)],
    ['frameMs must be a whole number from 1 to 1000', pcm, lost, { frameMs: 1001 }],
    ['sampleRate must be 8000 or 16000', pcm, lost, { sampleRate: 48000 }],
    ['onProgress must be a function', pcm, lost, { onProgress: true }],
    ['model must be a Uint8Array', pcm, lost, { model: 'bin2bin.vxm' }],
    ['Unknown option "ptime"', pcm, lost, { ptime: 20 }],
  ]) {
    it(`refuses bad input with: ${cause}`, () => expect(() => inpaint(...call)).to.throw(cause));
  }

  it('is what a live decoder or receiver points to', () => {
    expect(listConcealers('pcm')).not.to.include('bin2bin');
    expect(() => createDecoder({ codec: 'g722', concealment: 'bin2bin' })).to.throw(RangeError, 'inpaint(pcm, lost');
    expect(() => new RtpReceiver({ concealment: 'bin2bin' })).to.throw(RangeError, 'inpaint(pcm, lost');
  });
});

describe("bin2bin's model", () => {
  const pcm = vowel(0.5, 8000);
  const lost = lossList(pcm, 160, (index) => index === 12);
  const repair = (model) => inpaint(pcm, lost, { sampleRate: 8000, model });
  const levelInGap = (model) => rms(split(repair(model), 160)[12]) / rms(pcm);
  const tensors = randomTensors([16, 32]);

  it('has at most 3 MB', () => expect(shippedModel('bin2bin').length).to.be.at.most(3e6));

  it("runs at the paper's size", () => expect(levelInGap(randomGenerator(PAPER_WIDTHS))).to.be.within(0.01, 2));

  it('is refused if it is damaged, cut short, newer or of another kind', () => {
    const shipped = Uint8Array.from(shippedModel('bin2bin'));
    expect(() => repair(shipped.with(5000, shipped[5000] ^ 1))).to.throw('its checksum');
    expect(() => repair(shipped.subarray(0, -1))).to.throw('truncated');
    expect(() => repair(modelFile('bin2bin', tensors, 2))).to.throw('newer than this release');
    expect(() => repair(shippedModel('auto'))).to.throw('of the kind "auto", and bin2bin needs "bin2bin"');
  });

  it('is refused if a tensor is missing or has another shape', () => {
    const changed = tensors.map((tensor, index) => tensors.with(index, { ...tensor, columns: tensor.columns - 8 }));
    for (const wrong of [[], tensors.slice(0, -1), tensors.slice(0, -4), ...changed]) {
      expect(() => repair(modelFile('bin2bin', wrong))).to.throw('do not have the sizes');
    }
  });

  it('cannot be much louder than the recording, even if its numbers overflow', () => {
    for (const factor of [30, 1e30]) {
      const scaled = tensors.map((tensor) =>
        tensor.values instanceof Float32Array ? { ...tensor, values: tensor.values.map((x) => factor * x) } : tensor,
      );
      expect(levelInGap(modelFile('bin2bin', scaled))).to.be.below(2);
    }
  });

  it('is read only by a program that calls inpaint', () => {
    const program = `
      import fs from 'node:fs';
      import { syncBuiltinESMExports } from 'node:module';
      const { readFileSync } = fs;
      fs.readFileSync = (path, ...rest) => {
        if (String(path).endsWith('.vxm')) console.log(String(path).split('/').at(-1));
        return readFileSync(path, ...rest);
      };
      syncBuiltinESMExports();
      const { inpaint } = await import('voxmend');
      console.log('imported');
      for (const flag of [0, 1]) inpaint(new Int16Array(320), [flag]);`;
    const printed = execFileSync(process.execPath, ['--input-type=module', '-e', program], { cwd: ROOT });
    expect(String(printed)).to.equal('imported\nbin2bin.vxm\n');
  });
});
