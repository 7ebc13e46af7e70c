// pytorch.json has what PyTorch computes from the shipped weights. `npm run train:auto-fixture` writes it.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { createDecoder, createEncoder } from 'voxmend';
import { shippedModel } from '../../../dist/internal/index.js';
import { place, probes, reserve, scratch } from '../../../scripts/probes.mjs';
import { concat, expectSameSamples, rms, snrDb, split } from '../../support/audio.js';
import { CODECS } from '../../support/catalogue.js';
import { sampleSpeech } from './support.js';

const pytorch = JSON.parse(readFileSync(new URL('pytorch.json', import.meta.url), 'utf8'));
const LOGS = ['extend', 'bridge', 'join', 'recover', 'repair', 'drafts'];
const PACKETS = pytorch.schedule.length;
/** In the order of the kernels' numbers. */
const OPTIONS = [...CODECS.map((codec) => ({ codec })), { codec: 'pcm', sampleRate: 8000 }];

const bytesOf = (array) => new Uint8Array(array.buffer);

/** The call in the build that logs what each network sees and does. */
function trace(codecNumber, packets, samples) {
  const logs = LOGS.map(() => reserve(1 << 18));
  const [state, out] = [reserve(65536), reserve(2 * samples + 64)];
  const schedule = Int32Array.from(pytorch.schedule.flat());
  const [model, payloads, rows, ends] = [
    shippedModel('auto'),
    concat(packets),
    bytesOf(schedule),
    bytesOf(Int32Array.from(logs, ({ address }) => address)),
  ].map(place);
  probes.receiveCall(
    state.address,
    scratch,
    model,
    codecNumber,
    0,
    1,
    payloads,
    rows,
    packets.length,
    out.address,
    ends,
  );
  return { logs: logs.map(({ floats }) => floats.slice()), decoded: out.samples.slice(0, samples) };
}

describe('auto against PyTorch', () => {
  it('has results for the shipped model', () => {
    const checksum = createHash('sha256').update(shippedModel('auto')).digest('hex');
    expect(checksum, 'the model has changed: run npm run train:auto-fixture').to.equal(pytorch.modelSha256);
  });

  OPTIONS.forEach((options, codecNumber) => {
    describe(`for ${Object.values(options).join(' at ')}`, () => {
      let packets, logs, decoded;
      before(() => {
        const encoder = createEncoder(options);
        const frames = split(sampleSpeech(encoder.sampleRate), encoder.sampleRate / 50).slice(0, PACKETS);
        packets = frames.map((frame) => encoder.encodeFrame(frame));
        ({ logs, decoded } = trace(codecNumber, packets, PACKETS * frames[0].length));
      });

      /** What PyTorch has of one kind, and what the kernels logged in the same places. */
      function bothOf(network, kind) {
        const checks = pytorch.codecs[codecNumber][network][kind];
        const log = logs[LOGS.indexOf(network)];
        const actual = checks.flatMap(([at, values]) => [...log.subarray(at, at + values.length)]);
        const expected = checks.flatMap(([, values]) => values);
        expect(expected).to.have.length.above(30);
        return { expected, actual, worst: Math.max(...actual.map((value, n) => Math.abs(value - expected[n]))) };
      }

      it('logs the call that the product plays', () => {
        const decoder = createDecoder(options);
        const frames = packets.map((packet, index) => {
          const [samples, isLost, nextSamples, distance] = pytorch.schedule[index];
          if (!isLost) return decoder.decodeFrame(packet);
          const first = index + 1 + distance / samples;
          const next = Buffer.concat(packets.slice(first, first + nextSamples / samples));
          return decoder.decodeFrame(null, { next, samplesBeforeNext: (distance * decoder.sampleRate) / 8000 });
        });
        expectSameSamples(concat(frames), decoded);
      });

      it("has the repair network's correction to within 45 dB and 4 steps", () => {
        const { expected, actual, worst } = bothOf('repair', 'samples');
        expect(rms(expected)).to.be.above(30);
        expect(snrDb(expected, actual)).to.be.above(45);
        expect(worst).to.be.at.most(4);
      });

      for (const network of LOGS.slice(0, 3)) {
        it(`has the ${network} network's samples to within 60 dB and 4 steps`, () => {
          const { expected, actual, worst } = bothOf(network, 'samples');
          expect(rms(expected)).to.be.above(100);
          expect(snrDb(expected, actual)).to.be.above(60);
          expect(worst).to.be.at.most(4);
        });

        it(`gives the ${network} network the levels and similarities that their definitions give, to within 0.01`, () => {
          expect(bothOf(network, 'features').worst).to.be.below(0.01);
        });
      }

      if (options.codec === 'g722') {
        it("has the recovery network's parameters to within 0.002", () => {
          expect(bothOf('recover', 'parameters').worst).to.be.below(0.002);
        });
      }
    });
  });
});
