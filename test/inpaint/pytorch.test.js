// pytorch.json has what PyTorch computes from the shipped weights. `npm run train:bin2bin-fixture` writes it.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { inpaint } from 'voxmend';
import { kernels, loadGenerator, shippedModel } from '../../dist/internal/index.js';
import { place, probes, reserve } from '../../scripts/probes.mjs';
import { sampleSpeech } from '../conceal/auto/support.js';
import { rms, snrDb } from '../support/audio.js';
import { lossList } from './support.js';

const pytorch = JSON.parse(readFileSync(new URL('pytorch.json', import.meta.url), 'utf8'));
const MAX_MAGNITUDE_ERROR = 0.01;
/** Griffin-Lim magnifies small differences: 0.2% of noise on its input can take PyTorch to 26 dB from itself. */
const LEAST_SNR_DB = 24;

/** The generator's output for a spectrogram that is one `spectrum`, turned down by each frame's `damage`. */
function generate(spectrum, damage) {
  const model = place(shippedModel('bin2bin'));
  const scratch = reserve(kernels.inpaintingScratchBytes(loadGenerator(), 16000));
  const [magnitudes, shares] = [reserve(4 * damage.length * spectrum.length), reserve(4 * damage.length)];
  magnitudes.floats.set(damage.flatMap((share) => spectrum.map((magnitude) => magnitude * (1 - share))));
  shares.floats.set(damage);
  probes.generateMagnitudes(model, scratch.address, magnitudes.address, shares.address, damage.length, spectrum.length);
  return magnitudes.floats;
}

describe('bin2bin against PyTorch', () => {
  it('has results for the shipped model', () => {
    const checksum = createHash('sha256').update(shippedModel('bin2bin')).digest('hex');
    expect(checksum, 'the model has changed: run npm run train:bin2bin-fixture').to.equal(pytorch.modelSha256);
  });

  it(`gives each magnitude to within ${100 * MAX_MAGNITUDE_ERROR}%`, () => {
    const { spectrum, damage, frames } = pytorch.generator;
    const magnitudes = generate(spectrum, damage);
    expect(frames).to.have.length(3);
    for (const { frame, values } of frames) {
      const errors = values.map((value, bin) => Math.abs(magnitudes[frame * spectrum.length + bin] / value - 1));
      expect(Math.max(...errors), `frame ${frame}`).to.be.below(MAX_MAGNITUDE_ERROR);
    }
  });

  for (const { sampleRate, lostPackets, samples } of pytorch.repairs) {
    it(`repairs gaps at ${sampleRate} Hz to within ${LEAST_SNR_DB} dB`, () => {
      const speech = sampleSpeech(sampleRate);
      const packet = sampleRate / 50;
      const lost = lossList(speech, packet, (index) => lostPackets.includes(index));
      const repaired = inpaint(speech, lost, { sampleRate }).filter((_, n) => lost[Math.floor(n / packet)]);
      expect(rms(samples)).to.be.above(500);
      expect(snrDb(samples, repaired)).to.be.above(LEAST_SNR_DB);
    });
  }
});
