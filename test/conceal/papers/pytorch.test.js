// pytorch.json has what PyTorch computes from the shipped weights. `npm run train:network-fixture` writes it.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { place, probes, reserve, scratch } from '../../../scripts/probes.mjs';
import { shippedModel } from '../../../dist/internal/index.js';
import { sampleSpeech } from '../auto/support.js';
import { rms, snrDb } from '../../support/audio.js';

const pytorch = JSON.parse(readFileSync(new URL('pytorch.json', import.meta.url), 'utf8'));
const FRAME = 320;
const HISTORY = 6 * FRAME;
/** In the order of the kernels' numbers. The DNN's logarithms are approximate, and a weak phase vector turns easily. */
const LEAST_SNR_DB = { dnn: 30, lstm: 50, 'crn-fc': 50, 'crn-decoder': 50 };

const [input, out] = [reserve(4 * (HISTORY + FRAME)), reserve(4 * FRAME)];

Object.entries(LEAST_SNR_DB).forEach(([kind, leastSnrDb], network) => {
  describe(`${kind} against PyTorch`, () => {
    it('has results for the shipped model', () => {
      const checksum = createHash('sha256').update(shippedModel(kind)).digest('hex');
      expect(checksum, 'the model has changed: run npm run train:network-fixture').to.equal(pytorch[kind].modelSha256);
    });

    it(`predicts each frame to within ${leastSnrDb} dB`, () => {
      const speech = sampleSpeech(16000);
      const model = place(shippedModel(kind));
      expect(pytorch[kind].gaps).to.have.length(4);
      for (const { start, isBridged, samples } of pytorch[kind].gaps) {
        const sides = input.floats.fill(0);
        sides.set(speech.subarray(start - HISTORY, start));
        if (isBridged) sides.set(speech.subarray(start + FRAME, start + 2 * FRAME), HISTORY);
        probes.predictWithNetwork(network, model, input.address, out.address, scratch);
        expect(rms(samples)).to.be.above(50);
        expect(snrDb(samples, out.floats), `at sample ${start}`).to.be.above(leastSnrDb);
      }
    });
  });
});
