import { expect } from 'chai';
import { createDecoder, createEncoder } from 'voxmend';
import { looksByteSwapped } from '../../dist/internal/index.js';
import { decodePackets, encodePackets, expectSameSamples, seededRandom, split, vowel } from '../support/audio.js';

const bytesOf = (samples) => new Uint8Array(samples.slice().buffer);
const isLost = (index) => index % 5 === 4;

describe('pcm', () => {
  for (const sampleRate of [8000, 16000]) {
    it(`takes samples as it takes their bytes at ${sampleRate} Hz, as a payload and as next`, () => {
      const frames = split(vowel(1, sampleRate), sampleRate / 50);
      const decode = (packets) => decodePackets({ codec: 'pcm', sampleRate }, packets, isLost, { lookahead: true });
      expectSameSamples(decode(frames), decode(frames.map(bytesOf)));
      expect(createDecoder({ codec: 'pcm', sampleRate }).decodeFrame(null)).to.have.length(sampleRate / 50);
    });
  }

  for (const concealment of ['auto', 'wsola', 'silence']) {
    it(`is concealed by ${concealment} at 8 kHz as G.711 is`, () => {
      const packets = encodePackets('pcmu', vowel(1, 8000));
      const frames = split(decodePackets({ codec: 'pcmu' }, packets), 160);
      expectSameSamples(
        decodePackets({ codec: 'pcm', sampleRate: 8000, concealment }, frames, isLost, { lookahead: true }),
        decodePackets({ codec: 'pcmu', concealment }, packets, isLost, { lookahead: true }),
      );
    });
  }

  it('says which rates, concealers and payloads there are', () => {
    expect(() => createEncoder({ codec: 'pcm', sampleRate: 44100 })).to.throw(RangeError, /32000 or 48000 for pcm/);
    expect(() => createDecoder({ codec: 'g722', sampleRate: 8000 })).to.throw(RangeError, /16000 for g722/);
    expect(() => createDecoder({ codec: 'pcm', sampleRate: 8000, concealment: 'lstm' })).to.throw(
      /wsola for pcm at 8000/,
    );
    expect(() => createDecoder({ codec: 'pcmu' }).decodeFrame(new Int16Array(80))).to.throw(TypeError, /a Uint8Array/);
    expect(() => createDecoder({ codec: 'pcm', sampleRate: 8000 }).decodeFrame(new Int16Array(8001))).to.throw(
      RangeError,
    );
  });

  it('tells swapped bytes from speech, silence and noise', () => {
    const speech = bytesOf(vowel(0.02));
    const random = seededRandom(1);
    const noise = Uint8Array.from(speech, () => 256 * random());
    expect([speech, new Uint8Array(640), noise].map(looksByteSwapped)).to.deep.equal([false, false, false]);
    expect(looksByteSwapped(Buffer.from(speech).swap16())).to.equal(true);
  });
});
